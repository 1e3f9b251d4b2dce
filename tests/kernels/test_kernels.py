"""Machine code refuses what it cannot read, and is never taken from a stale or damaged file."""

import ast
import importlib
import inspect
import sys

import numpy as np
import pytest

import gdpc
from gdpc.backend.lp.rows import Rows
from gdpc.kernels.nodes.planes import choose_cuts
from gdpc.kernels.sparse.rows import multiply
from gdpc.kernels.toolchain import linking, units

ROWS = Rows(np.array([2]), np.array([0, 1]), np.array([2.0, 3.0]), np.array([False]))


def test_a_kernel_gives_what_its_python_gives():
    compiled, interpreted = np.empty((2, 1))
    multiply(ROWS, np.array([5.0, 7.0]), compiled)
    multiply.__wrapped__(ROWS, np.array([5.0, 7.0]), interpreted)
    assert compiled == interpreted == 31


@pytest.mark.parametrize(
    "point", [np.ones(2, np.float32), np.ones(2, int), np.ones(4)[::2], np.ones((2, 1)), [1.0, 1.0]]
)
def test_an_array_of_another_kind_is_refused(point):
    with pytest.raises((TypeError, ValueError)):
        multiply(ROWS, point, np.empty(1))


@pytest.mark.parametrize(
    ("flow", "kept"),
    [([9.0, 0.1, 0.0, 50.0], [1, 0, 1, 0]), ([0.0, 0.0, 0.0, 0.0], [1, 1, 1, 0]), ([1.0, 1.0, 1.0, 1.0], [1, 1, 1, 0])],
)
def test_only_a_cut_that_is_known_to_gain_little_is_left_out(flow, kept):
    is_cut = np.empty(4, bool)
    choose_cuts(np.full(4, 1e-3), np.array([0.0, 0.0, 0.0, 1.0]), np.array(flow), np.arange(4), is_cut)
    assert is_cut.tolist() == kept


def test_a_missing_argument_is_refused():
    with pytest.raises(IndexError):
        multiply(ROWS, np.ones(2))


@pytest.fixture
def build(tmp_path, monkeypatch):
    """Gives the code of a unit with one file, which is "compiled" to the count of compilations so far."""
    (tmp_path / "unit").mkdir()
    (tmp_path / "unit" / "loop.py").write_text("a = 1")
    counts = iter([b"1", b"2"])
    monkeypatch.setattr(units, "ROOT", tmp_path)
    monkeypatch.setattr(units, "_TOOLCHAIN", ())
    monkeypatch.setitem(units.UNITS, "unit", ("unit",))
    monkeypatch.setattr(linking, "BUILT", tmp_path / "built")
    monkeypatch.setattr(linking, "_compiled", lambda unit: next(counts))
    return lambda: linking.machine_code("unit", [tmp_path / "built", tmp_path / "cache"])


def test_code_is_compiled_again_only_when_its_source_changes(build, tmp_path):
    assert build() == build() == b"1"
    (tmp_path / "unit" / "loop.py").write_text("a = 2")
    assert build() == build() == b"2"


def test_damaged_code_is_compiled_again(build, tmp_path):
    build()
    [path] = (tmp_path / "built").iterdir()
    path.write_bytes(path.read_bytes() + b"\0")
    assert build() == b"2"


def test_code_goes_to_the_cache_where_the_package_cannot_be_written(build, tmp_path):
    (tmp_path / "built").touch()
    assert build() == build() == b"1"


def test_code_is_compiled_again_when_a_file_is_renamed(build, tmp_path):
    """The names of its functions in the machine code have changed."""
    build()
    (tmp_path / "unit" / "loop.py").rename(tmp_path / "unit" / "loops.py")
    assert build() == b"2"


def test_code_that_cannot_be_kept_is_used_with_a_warning(build, tmp_path, caplog):
    (tmp_path / "built").touch()
    (tmp_path / "cache").touch()
    assert build() == b"1" and "each run compiles the unit unit again" in caplog.text


@pytest.mark.parametrize("unit", units.UNITS)
def test_a_unit_lists_every_module_whose_constants_it_takes(unit):
    """Machine code holds a copy of each, which would go stale. A function from elsewhere fails the build instead."""
    listed = units.modules_of(unit)
    for name in listed:
        module = importlib.import_module(name)
        for node in ast.parse(inspect.getsource(module)).body:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("gdpc") and node.module not in listed:
                taken = [
                    alias.name for alias in node.names if isinstance(getattr(module, alias.name), int | float | tuple)
                ]
                assert not taken, (name, node.module)


def test_a_kernel_outside_all_units_is_refused():
    def stray() -> None: ...

    with pytest.raises(LookupError, match="exactly one unit"):
        linking.kernel(stray)


def test_without_numba_missing_code_is_a_plain_error(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "numba", None)
    with pytest.raises(gdpc.GdpcError, match="install gdpc again"):
        linking.machine_code("sparse", [tmp_path])
