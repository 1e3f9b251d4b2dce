"""`gdpc STUB -AMPL`, called as its clients call it."""

import os
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.common import Executable

import gdpc
from tests.readers.nl_files import binary, nl

# Minimise x0 + 3 x1, with 2 <= x0 + x1 <= 9 and x0 <= 1.5.
BLEND = nl("O0 0;n0;r;0 2 9;b;0 0 1.5;2 0;J0 2;0 1;1 1;G0 2;0 1;1 3", variables=2, rows=1)


def answer(folder):
    """The message, the numbers up to `objno`, the result code and the suffixes."""
    message, rest = (folder / "m.sol").read_text().split("\n\nOptions\n")
    numbers, _, tail = rest.partition("objno 0 ")
    code, _, suffixes = tail.partition("\n")
    return message, list(map(float, numbers.split())), int(code), suffixes


@pytest.fixture
def solver(tmp_path, monkeypatch):
    script = tmp_path / "gdpc"
    script.write_text(
        f'#!/bin/sh\nPYTHONPATH="{Path(gdpc.__file__).parents[1]}" exec "{sys.executable}" -m gdpc "$@"\n'
    )
    script.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    Executable("gdpc").rehash()
    return pyo.SolverFactory("asl:gdpc")


@pytest.mark.parametrize("sign", [1, -1])
def test_pyomo_gets_values_duals_and_reduced_costs(solver, sign):
    m = pyo.ConcreteModel()
    m.x, m.y, m.n = pyo.Var(bounds=(0, 9)), pyo.Var(bounds=(1, 9)), pyo.Var(within=pyo.Integers, bounds=(0, 3))
    step = pyo.Expr_if(m.x >= 8, 1, 0)
    m.goal = pyo.Objective(expr=sign * (m.x**2 + 10 * m.y + (m.n - 1.2) ** 2), sense=sign)
    m.least = pyo.Constraint(expr=(4, m.x + m.y + step, 20))
    m.loose = pyo.Constraint(expr=m.x * m.y <= 50)
    m.dual, m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = solver.solve(m, options={"time_limit": 60, "gap": 1e-7})
    assert pyo.check_optimal_termination(results)
    assert (m.x.value, m.y.value, m.n.value) == pytest.approx((3, 1, 1), rel=1e-5)
    assert (m.dual[m.least], m.dual[m.loose], m.rc[m.y]) == pytest.approx((6 * sign, 0, 4 * sign), rel=1e-4)


@pytest.mark.parametrize(("stub", "content"), [("m", binary(BLEND)), ("m.nl", BLEND.encode())])
def test_the_sol_file(cli, tmp_path, stub, content):
    (tmp_path / "m.nl").write_bytes(content)
    assert cli(stub, "-AMPL").code == 0
    message, numbers, code, suffixes = answer(tmp_path)
    assert message.startswith(f"gdpc {gdpc.__version__}: optimal solution; objective 3;") and code == 0
    assert numbers == pytest.approx([3, 1, 1, 0, 1, 1, 2, 2, 3, 1.5, 0.5])
    assert "suffix 6 1 10 0 0\nbestbound\n" in suffixes
    assert float(suffixes.partition("suffix 4 1 3 0 0\nrc\n0 ")[2]) == pytest.approx(-2)


def test_the_options_of_the_header_come_back(cli, tmp_path):
    (tmp_path / "m.nl").write_text(BLEND.replace("g3 1 1 0", "g3 1 3 0 0.001"))
    cli("m", "-AMPL", "duals=0")
    assert answer(tmp_path)[1] == pytest.approx([5, 1, 3, 0, 1, 0, 2, 2, 0.001, 1.5, 0.5])


@pytest.mark.parametrize(
    ("old", "new", "options", "code", "values"),
    [
        ("\n2 0\n", "\n4 20\n", [], 200, 0),
        ("O0 0\nn0\nr\n0 2 9", "O0 1\nn0\nr\n2 2", [], 300, 2),
        ("", "", ["time_limit=0"], 470, 0),
        ("n0", "o41\no2\nn40\no2\nv0\nv1", ["node_limit=1", "gap=0", "abs_gap=0"], 400, 2),
    ],
)
def test_result_codes(cli, tmp_path, old, new, options, code, values):
    (tmp_path / "m.nl").write_text(BLEND.replace(old, new))
    assert cli("m", "-AMPL", *options).code == 0
    assert (answer(tmp_path)[2], answer(tmp_path)[1][7]) == (code, values)


def test_a_model_that_is_refused(cli, tmp_path):
    (tmp_path / "m.nl").write_text(BLEND.replace("n0", "o13\nv0"))
    run = cli("m", "-AMPL")
    message, _, code, _ = answer(tmp_path)
    assert (run.code, code) == (2, 500) and "`floor`" in run.err and "`floor`" in message


@pytest.mark.parametrize(
    ("environment", "words", "code"),
    [
        ("timelimit 0 wantsol=1", [], 470),
        ("outlev=0\n TIME_LIMIT = 0", [], 470),
        ("time_limit=0", ["time_limit=99", "node_limit=1e3"], 0),
        ("checkpoint='a b.json'", [], 0),
    ],
)
def test_the_command_line_wins_over_the_environment(cli, tmp_path, monkeypatch, environment, words, code):
    (tmp_path / "m.nl").write_text(BLEND)
    monkeypatch.setenv("gdpc_options", environment)
    cli("m", "-AMPL", *words)
    assert answer(tmp_path)[2] == code and (tmp_path / "a b.json").exists() == ("checkpoint" in environment)


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("time_limt=3", "did you mean time_limit?"),
        ("gap=-1", "gap must be"),
        ("gap", "needs a value"),
        ("checkpoint=m.nl", "the model is read from it"),
        ("checkpoint=m.sol", "another output"),
    ],
)
def test_bad_options(cli, tmp_path, word, cause):
    (tmp_path / "m.nl").write_text(BLEND)
    run = cli("m", "-AMPL", word)
    assert run.code == 2 and cause in run.err and (tmp_path / "m.nl").read_text() == BLEND


def test_the_version_and_the_list_of_options(cli):
    assert cli("-v")[:2] == (0, f"gdpc {gdpc.__version__}\n")
    page = (Path(__file__).parents[2] / "docs/other-tools.md").read_text("utf-8")
    names = [line.split()[0] for line in cli("-=").out.splitlines()]
    assert "time_limit" in names and [name for name in names if f"`{name}" not in page] == []
