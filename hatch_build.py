"""Compiles the kernels while gdpc is installed, so that the first solve does not have to."""

import compileall
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class KernelsHook(BuildHookInterface):
    def initialize(self, version, build_data):
        sys.path.insert(0, self.root)
        from gdpc.kernels.linking import BUILT, machine_code, units

        with ThreadPoolExecutor(os.cpu_count()) as threads:  # each waits for a process that compiles one unit
            list(threads.map(lambda unit: machine_code(unit, folders=[BUILT]), units()))
        build_data["artifacts"].append("gdpc/kernels/built/*.o")
        if version == "editable":  # pip does this only for files that it copies, and Python may be told not to
            compileall.compile_dir(Path(self.root, "gdpc"), quiet=1)
