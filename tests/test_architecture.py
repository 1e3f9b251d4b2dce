"""The packages import one way, as docs/architecture.md says."""

import ast
from pathlib import Path

import pytest

import gdpc

ROOT = Path(gdpc.__file__).parent
LAYERS = [
    "ir",
    "language",
    "readers",
    "kernels",
    "atoms",
    "passes",
    "backend",
    "emit",
    "study",
    "report",
    "api",
    "pyomo",
    "cli",
]


def packages_imported_by(package):
    for path in (ROOT / package).rglob("*.py"):
        module = ast.parse(path.read_text(encoding="utf-8"))
        at_run_time = [s for s in module.body if not (isinstance(s, ast.If) and ast.unparse(s.test) == "TYPE_CHECKING")]
        for node in (node for statement in at_run_time for node in ast.walk(statement)):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for parts in (f"{prefix}{alias.name}".split(".") for alias in node.names):
                    if parts[0] == "gdpc" and parts[1:] and parts[1] in LAYERS:
                        yield parts[1], path.name


def test_every_package_has_a_layer():
    assert {path.parent.name for path in ROOT.glob("*/__init__.py")} == set(LAYERS)


@pytest.mark.parametrize("package", LAYERS)
def test_a_package_imports_only_from_below(package):
    allowed = LAYERS[: LAYERS.index(package) + 1]
    assert [found for found in packages_imported_by(package) if found[0] not in allowed] == []
