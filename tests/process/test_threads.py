"""Work in threads gives what it gives in series, and leaves the process as it was."""

import gc
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import highspy
import pytest

import gdpc
from gdpc import language

PAPER = Path(__file__).parents[2] / "benchmarks/models/paper"


def test_first_calls_may_come_from_many_threads(fresh, curved):
    script = f"""
import sys
from concurrent.futures import ThreadPoolExecutor
import gdpc
sys.setswitchinterval(1e-5)
calls = ["solve", "relax", "explain"] * 2
with ThreadPoolExecutor(len(calls)) as pool:
    print(*pool.map(lambda call: getattr(gdpc, call)(gdpc.parse({curved!r})).status, calls))
"""
    assert fresh(script).split() == ["optimal"] * 6


def test_threads_give_the_results_of_a_series(curved, knapsack):
    def solved(model):
        return gdpc.solve(model).to_dict() | {"seconds": None}

    models = [gdpc.parse(curved), gdpc.parse(knapsack), gdpc.load(PAPER / "hen.gdp"), gdpc.load(PAPER / "rxn.gdp")]
    in_series = list(map(solved, models))
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(solved, models * 2)) == in_series * 2


def test_readings_that_overlap_keep_their_stack_and_restore_the_settings():
    """The first starts, the second starts, the first ends, and the second goes on."""
    text = "set I = 1..5000; var x[I]; for i in I { x[i] >= i; }"
    before = sys.getrecursionlimit(), gc.isenabled()
    first_is_in, second_is_in, limits = threading.Event(), threading.Event(), []

    def hold_first():
        first_is_in.set()
        second_is_in.wait()

    def hold_second():
        second_is_in.set()
        first.result()
        limits.append(sys.getrecursionlimit())

    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(language.parse, text, should_stop=hold_first)
        first_is_in.wait()
        language.parse(text, should_stop=hold_second)
    assert min(limits) >= 10_000 and (sys.getrecursionlimit(), gc.isenabled()) == before


def test_plots_in_threads_are_alike_and_leave_no_settings_behind(curved, tmp_path):
    import matplotlib

    sweep = gdpc.sweep(gdpc.parse(curved), "side", [1, 0.9])
    sweep.plot(tmp_path / "alone.png")
    before = list(warnings.filters), matplotlib.rcParams["text.parse_math"]
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(sweep.plot, [tmp_path / f"{number}.png" for number in range(3)]))
    assert len({path.read_bytes() for path in tmp_path.iterdir()}) == 1
    assert (warnings.filters, matplotlib.rcParams["text.parse_math"]) == before


def test_the_programs_own_highs_may_use_any_number_of_threads(knapsack):
    def runs_with(threads):
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", threads)
        highs.addVariable(0, 1, obj=1)
        return highs.run() == highspy.HighsStatus.kOk

    def alternate():
        for threads in (3, 5):
            assert runs_with(threads)
            assert gdpc.solve(gdpc.parse(knapsack)).status == "optimal"

    with ThreadPoolExecutor(1) as pool:  # a thread that has not used HiGHS yet
        pool.submit(alternate).result()


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_forked_process_solves_after_its_parent_has_used_highs(fresh, knapsack):
    script = f"""
import multiprocessing, warnings, highspy, gdpc
warnings.simplefilter("ignore")
highs = highspy.Highs()
highs.silent()
highs.setOptionValue("threads", 4)
highs.run()
import gdpc.backend.lp.checked
gdpc.backend.lp.checked._PRESOLVED_SIZE = 0
model = gdpc.parse({knapsack!r})
here = gdpc.solve(model)
with multiprocessing.get_context("fork").Pool(1) as pool:
    there = pool.apply_async(gdpc.solve, [model]).get(timeout=120)
print(there.status, there.variables == here.variables)
"""
    assert fresh(script) == "optimal True\n"
