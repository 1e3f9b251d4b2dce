"""The packages import one way, as docs/architecture.md says."""

import ast
import functools
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import gdpc

ROOT = Path(gdpc.__file__).parent
LAYERS = {
    "gdpc": "ir language readers kernels atoms passes backend emit study report api pyomo cli",
    "gdpc.backend": "metering lp formulation scaling relaxation nlp search "
    "structures audit hierarchy checkpoint parallel",
}
MODULES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
}


@functools.cache
def imported_by(module):
    """The project's modules that it imports at run time, inside functions too."""
    body = ast.parse(MODULES[module].read_text(encoding="utf-8")).body
    at_run_time = [s for s in body if not (isinstance(s, ast.If) and ast.unparse(s.test) == "TYPE_CHECKING")]
    found = set()
    for node in (node for statement in at_run_time for node in ast.walk(statement)):
        if isinstance(node, ast.Import):
            found.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            found.update(name if name in MODULES else node.module for name in names)
    return found & MODULES.keys() - {module}


def imports_within(package):
    """Between the package's own modules and subpackages."""
    graph, prefix = defaultdict(set), f"{package}."
    for module in MODULES:
        for target in imported_by(module):
            if module.startswith(prefix) and target.startswith(prefix):
                source, target = (name.removeprefix(prefix).partition(".")[0] for name in (module, target))
                graph[source] |= {target} - {source}
    return graph


@pytest.mark.parametrize("package", LAYERS)
def test_a_package_imports_only_from_below(package):
    layers = LAYERS[package].split()
    assert {path.parent.name for path in MODULES[package].parent.glob("*/__init__.py")} == set(layers)
    graph = imports_within(package)
    assert [(low, high) for at, low in enumerate(layers) for high in layers[at + 1 :] if high in graph[low]] == []


def test_no_modules_import_each_other_in_a_cycle():
    order = TopologicalSorter({module: imported_by(module) for module in MODULES}).static_order()
    assert set(order) == set(MODULES)


@pytest.mark.parametrize("package", ["gdpc", "gdpc.backend", "gdpc.passes", "gdpc.kernels"])
def test_no_subpackages_import_each_other_in_a_cycle(package):
    graph = imports_within(package)
    assert set(TopologicalSorter(graph).static_order()) >= set(graph) != set()


def test_only_the_defaults_name_a_structure():
    outside = (module for module in MODULES if not module.startswith("gdpc.backend.structures"))
    assert [module for module in outside if any(".structures" in name for name in imported_by(module))] == []
