"""What is sent to workers, and what becomes of their answers."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import gdpc
from gdpc.backend.parallel import tasks
from gdpc.backend.parallel.packing import pack, run_packed, unpack
from gdpc.backend.search.snapshot import Snapshot
from gdpc.ir.expression import MAX_DEPTH, Call, Var

FAMILIES = Path(__file__).parents[3] / "benchmarks/models/families"
PLANTS = """
param demand = 3;
set K = 1..6;
var x[K] in [0, 10];
var y[K] in [0, 10];
minimize sum(x[k] + y[k] for k in K);
for k in K {
  disjunction plant[k] {
    term Big[k] { x[k] * y[k] >= demand * k^2; }
    term Small[k] { x[k] >= 7; y[k] >= demand; }
  }
}
"""


def cheapest(demand):
    return sum(min(2 * k * math.sqrt(demand), 7 + demand) for k in range(1, 7))


def test_workers_search_subtrees_and_build_their_search_once(spread, inline, assert_optimal, monkeypatch):
    built, build = [], tasks.WorkerSearch
    monkeypatch.setattr(tasks, "WorkerSearch", lambda blueprint: built.append(1) or build(blueprint))
    result = gdpc.solve(spread(), executor=inline)
    assert_optimal(result)
    assert 0 < sum(report.snapshot.nodes for report in inline.answers("explore")) < result.nodes
    assert len(built) == 1


def test_a_worker_that_lacks_the_blueprint_is_sent_it(spread, inline, monkeypatch):
    def forget(name, answer):
        tasks._kept.__dict__.clear()
        return answer

    inline.meddle = forget
    monkeypatch.setattr("gdpc.backend.parallel.lending._LONGEST", 0.0)
    gdpc.solve(spread(n=5), executor=inline, should_stop=lambda: len(inline.calls) > 16)
    kinds = [type(answer) for answer in inline.answers("explore")]
    assert tasks.Report in kinds[kinds.index(tasks.Unbriefed) :]


@pytest.mark.parametrize("point", [np.full(7, 1.5), None])
def test_a_cutoff_without_a_feasible_point_closes_nothing(spread, inline, assert_optimal, point):
    inline.meddle = lambda name, report: report._replace(snapshot=Snapshot(point, -1.5, [], nodes=10**6))
    result = gdpc.solve(spread(), executor=inline)
    assert_optimal(result)
    assert inline.answers("explore") and result.nodes < 10**6


def test_an_executor_that_keeps_failing_is_given_up(spread, inline, assert_optimal, caplog):
    def fail(name, answer):
        raise RuntimeError("out of memory")

    inline.meddle = fail
    assert_optimal(gdpc.solve(spread(), executor=inline))
    assert "without workers" in caplog.text and "out of memory" in caplog.text


def test_a_lent_node_keeps_its_bound(spread, inline):
    inline.meddle = lambda name, answer: None
    result = gdpc.solve(spread(), executor=inline, time_limit=1)
    lent = [node for name, args, _ in inline.calls if name == "explore" for node in args[1].nodes]
    assert result.status == "limit"
    assert result.bound >= max(-node.bound for node in lent)


def test_the_node_limit_counts_the_workers_nodes(spread, inline):
    result = gdpc.solve(spread(n=5), executor=inline, node_limit=80)
    assert (result.nodes, result.reason[:10]) == (80, "node limit")
    assert inline.answers("explore")


def test_independent_parts_are_spread(inline):
    result = gdpc.solve(gdpc.parse(PLANTS), executor=inline)
    assert (result.status, result.objective) == ("optimal", pytest.approx(cheapest(3), rel=1e-4))
    assert result.bound <= cheapest(3) + 1e-6
    assert inline.answers("search_part")


def test_a_part_that_a_worker_leaves_open_is_finished(inline, assert_optimal, monkeypatch):
    text = (Path(__file__).parent / "spread.gdp").read_text().replace("maximize least;", "")
    text = "var a in [0, 1]; var b in [0, 1]; a + b <= 1;" + text + "maximize a * b + least;"
    search_part = tasks.search_part

    def briefly(model, settings, method):
        return search_part(model, type(settings)(node_limit=5), method)

    briefly.__qualname__, briefly.__module__ = "search_part", tasks.__name__
    monkeypatch.setattr(tasks, "search_part", briefly)
    monkeypatch.setattr("gdpc.backend.parallel.coordinator.search_part", briefly)
    assert_optimal(gdpc.solve(gdpc.parse(text, {"n": 3}), executor=inline), 8.25 - 4 * math.sqrt(3))
    assert [report.nodes for report in inline.answers("briefly")] == [5]


def test_root_tightening_is_shared(inline):
    result = gdpc.solve(gdpc.load(FAMILIES / "water_s.gdp"), executor=inline, node_limit=1)
    assert result.bound <= 175.90209 + 1e-3
    shares = [(args[1], box) for name, args, box in inline.calls if name == "tighten"]
    assert any(box is None or (box != before).any() for before, box in shares)


def test_sweep_points_are_spread(inline):
    sweep = gdpc.sweep(gdpc.parse(PLANTS), "demand", [1, 2, 3, 4], executor=inline)
    assert [point.objective for point in sweep.points] == pytest.approx([cheapest(d) for d in (1, 2, 3, 4)], rel=1e-4)
    assert inline.answers("_work_remotely")


@pytest.mark.parametrize("fault", [lambda: None, lambda: (_ for _ in ()).throw(RuntimeError("died"))])
def test_a_sweep_point_that_hangs_or_fails_is_solved_here(inline, fault):
    inline.meddle = lambda name, answer: fault() if name == "_work_remotely" else answer
    sweep = gdpc.sweep(gdpc.parse(PLANTS), "demand", [1, 2, 3], executor=inline)
    assert [point.objective for point in sweep.points] == pytest.approx([cheapest(d) for d in (1, 2, 3)], rel=1e-4)
    assert inline.answers("_work_remotely")


def test_the_alternatives_of_an_explanation_are_spread(inline):
    why = gdpc.explain(gdpc.parse(PLANTS), executor=inline)
    assert why.alternatives["Small[1]"].cost == pytest.approx(10 - 2 * math.sqrt(3), abs=1e-2)
    assert inline.answers("_work_remotely")


def test_threads_will_do_and_the_executor_stays_open(spread, prompt, assert_optimal):
    with ThreadPoolExecutor(2) as threads:
        assert_optimal(gdpc.solve(spread(), executor=threads))
        assert threads.submit(int, "3").result() == 3


def test_the_deepest_expression_can_be_sent():
    expression = Var(0)
    for _ in range(MAX_DEPTH):
        expression = Call("sin", (expression,))
    assert unpack(pack(expression)).function == "sin"


def test_a_worker_of_another_release_refuses():
    with pytest.raises(RuntimeError, match="not 0.0.1"):
        run_packed("0.0.1", pickle.dumps((int, ())))


@pytest.mark.parametrize(
    "options",
    [
        {"jobs": 0},
        {"jobs": "all"},
        {"jobs": True},
        {"executor": "tcp://127.0.0.1:1"},
        {"checkpoint": ""},
        {"checkpoint": "c.json", "top": 2},
        {"jobs": 2, "method": "paper"},
    ],
)
def test_bad_options(spread, options):
    with pytest.raises(gdpc.GdpcError):
        gdpc.solve(spread(), **options)
