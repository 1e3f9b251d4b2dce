"""Compiles the kernels while gdpc is installed, so that the first solve does not have to."""

import compileall
import os
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class KernelsHook(BuildHookInterface):
    def initialize(self, version, build_data):
        sys.path.insert(0, self.root)
        from gdpc.kernels.toolchain.linking import BUILT, machine_code, platform_name
        from gdpc.kernels.toolchain.units import UNITS

        with ThreadPoolExecutor(os.cpu_count()) as threads:  # each waits for a process that compiles one unit
            list(threads.map(lambda unit: machine_code(unit, folders=[BUILT]), UNITS))
        build_data["artifacts"] += [f"gdpc/kernels/built/{unit}-{platform_name()}.o" for unit in UNITS]
        # The object files suit one platform, but any version of Python, since they use only its stable C interface.
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data.update(pure_python=False, tag=f"py3-none-{platform}")
        if version == "editable":  # pip does this only for files that it copies, and Python may be told not to
            compileall.compile_dir(Path(self.root, "gdpc"), quiet=1)
