"""Compiles the kernels while gdpc is installed, so that the first solve does not have to."""

import sys

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class KernelsHook(BuildHookInterface):
    def initialize(self, version, build_data):
        sys.path.insert(0, self.root)
        from gdpc.kernels.linking import BUILT, machine_code, units

        for unit in units():
            machine_code(unit, folders=[BUILT])
        build_data["artifacts"].append("gdpc/kernels/built/*.o")
