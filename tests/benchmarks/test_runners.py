"""The runners from end to end, with real processes."""

import pytest
from click.testing import CliRunner

import gdpc
from benchmarks import peers, runner, solve
from benchmarks.process import ROOT, run_python
from benchmarks.records import read_records
from benchmarks.scripts import chain
from gdpc.pyomo import from_pyomo

MODELS = {
    "boxed": "var x in [0, 9]; minimize x; disjunction { term { x^2 >= 4; } term { x >= 3; } }",
    "free": "var x >= 0; minimize x; disjunction { term { x == 2; } term { x == 3; } }",
    "plain": "var x in [0, 9]; minimize x; abs(x - 1) + x >= 3;",
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "warm_up", lambda solvers: None)
    for name, text in MODELS.items():
        (tmp_path / f"{name}.gdp").write_text(text)

    def run(command, *options, optimum=2):
        rows = [f"{name},nonconvex,min,optimal,{optimum},{optimum}" for name in MODELS]
        (tmp_path / "reference.csv").write_text("\n".join(["model,class,sense,status,objective,bound", *rows]))
        return CliRunner().invoke(command, [str(tmp_path), "--output", str(tmp_path / "out.csv"), *options])

    return run


def test_bench_passes_on_a_right_answer_and_fails_on_a_wrong_one(run):
    right = run(solve.main, "--models", "boxed")
    assert right.exit_code == 0 and "|    1/1 |" in right.output
    wrong = run(solve.main, "--models", "boxed", optimum=1.5)
    assert wrong.exit_code == 1 and "cuts off" in wrong.output


def test_peers(run, tmp_path):
    result = run(peers.main, "--solvers", "scip")
    assert result.exit_code == 0, result.output
    records = {(record.model, record.solver): record for record in read_records(tmp_path / "out.csv")}
    assert [record.verdict for record in records.values()] == ["proved"] * 2 + ["refused"] * 2 + ["proved"] * 2
    assert records["plain", "scip-bigm"]._replace(solver="scip-hull") == records["plain", "scip-hull"]
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    assert run(peers.main, "--summarise", str(tmp_path / "out.csv")).stdout == result.stdout


def test_a_folder_needs_its_references(tmp_path):
    result = CliRunner().invoke(solve.main, [str(tmp_path)])
    assert result.exit_code == 2 and "no reference.csv" in result.output


def test_a_peer_imports_nothing_of_gdpc():
    process = run_python("-c", "import sys, benchmarks.pyomo_peer; print('gdpc' in sys.modules)", deadline=120)
    assert process.output == "False\n"


def test_peak_memory_is_the_childs_own():
    ballast = b"x" * 200_000_000
    small, large = (run_python("-c", f"b'x' * {size}", deadline=120) for size in (1, len(ballast) // 2))
    assert small.megabytes < 50 < large.megabytes < 150


def test_a_process_that_never_ends_is_killed():
    assert run_python("-c", "import signal; signal.pause()", deadline=0.1).timed_out


def test_the_compile_benchmark_builds_the_same_model_on_both_sides():
    ours = gdpc.load(ROOT / "benchmarks" / "scripts" / "chain.gdp", {"rows": 8})
    theirs = from_pyomo(chain.build(8))
    assert ours.size == theirs.size and ours.size["constraints"] == 8
    assert gdpc.solve(ours).objective == pytest.approx(gdpc.solve(theirs).objective, rel=2e-4)
