"""The compilation units. Each is a list of modules that becomes one object file.

A unit is compiled again when one of its modules changes, so it must list every module whose functions or constants its
kernels use. A package stands for the modules directly inside it. The build imports them with only NumPy and Numba at
hand.
"""

import os
from pathlib import Path

ROOT = Path(__file__).parents[3]

# These hold no kernel, so several units may list them.
_FUNCTION_FACTS = (
    "gdpc.kernels.intervals",
    "gdpc.kernels.planes",
    "gdpc.atoms.facts",
    "gdpc.atoms.functions",
    "gdpc.atoms.operators.catalogue",
    "gdpc.atoms.operators.dispatch",
)

UNITS: dict[str, tuple[str, ...]] = {
    "operators": (
        *_FUNCTION_FACTS,
        "gdpc.atoms.operators.smooth",
        "gdpc.atoms.operators.inflections",
        "gdpc.atoms.operators.instances",
        "gdpc.backend.formulation.propagation",
    ),
    "univariate": (
        *_FUNCTION_FACTS,
        "gdpc.atoms.envelopes.rounding",
        "gdpc.atoms.envelopes.univariate.interpreter",
        "gdpc.atoms.envelopes.univariate.envelope",
        "gdpc.atoms.envelopes.univariate.planes",
    ),
    "monomials": (
        "gdpc.atoms.envelopes.rounding",
        "gdpc.atoms.envelopes.saddle",
        "gdpc.atoms.envelopes.transforms",
        "gdpc.atoms.envelopes.monomial_kernel",
        "gdpc.atoms.envelopes.norm_kernel",
    ),
    "nodes": ("gdpc.kernels.nodes",),
    "cuts": ("gdpc.kernels.cuts",),
    "simplex": ("gdpc.kernels.simplex",),
    "sparse": ("gdpc.kernels.sparse",),
    # A special structure brings its own kernels, in a package of its folder.
    **{
        path.parent.name: (f"gdpc.backend.structures.{path.parent.name}.kernel",)
        for path in sorted(ROOT.glob("gdpc/backend/structures/*/kernel"))
    },
}

# These decide how any unit is compiled.
_TOOLCHAIN = (
    "gdpc.kernels.arrays",
    *(f"gdpc.kernels.toolchain.{name}" for name in ("compiling", "linking", "records", "switching", "unpacking")),
)


def _files(names: tuple[str, ...]) -> dict[str, str]:
    """By module. Nothing is imported, since a solve only needs to know whether the files have changed."""
    files: dict[str, str] = {}
    for name in names:
        path = os.path.join(ROOT, *name.split("."))
        if os.path.isfile(f"{path}.py"):
            files[name] = f"{path}.py"
        else:
            stems = sorted(file[:-3] for file in os.listdir(path) if file.endswith(".py") and file != "__init__.py")
            files |= {f"{name}.{stem}": os.path.join(path, f"{stem}.py") for stem in stems}
    return files


def modules_of(unit: str) -> list[str]:
    return list(_files(UNITS[unit]))


def source_of(unit: str) -> bytes:
    """All that the unit's machine code depends on."""
    parts = []
    for name, path in _files((*_TOOLCHAIN, *UNITS[unit])).items():
        with open(path, "rb", buffering=0) as file:
            parts += [name.encode(), file.read()]
    return b"".join(parts)


def unit_of(module: str) -> str:
    """The unit that holds the kernels of a module."""
    units = [unit for unit, names in UNITS.items() if module in names or module.rpartition(".")[0] in names]
    if len(units) != 1:
        raise LookupError(f"{module} has kernels, so exactly one unit must list it, not {len(units)}")
    return units[0]
