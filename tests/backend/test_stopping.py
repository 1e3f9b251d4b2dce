"""A solve can be stopped at any look at the clock, and numbers near overflow neither crash it nor keep it busy."""

import itertools
import subprocess
import sys

from gdpc.backend.outcome import Settings
from gdpc.backend.solve import solve
from gdpc.language import parse

MODEL = """
    var x, y in [0, 4]; var z >= 0;
    minimize z - x * y^2;
    x + y <= 5;
    disjunction { term A { z >= x^0.5 + 3; } term B { x <= 1; } }"""
EXTREME = [
    "var x, y in [-1e200, 1e200]; minimize x * y; x + y == 1e200;",
    "var x in [-1e154, 0]; var y in [0, 1e155]; var z in [10, 710]; minimize x;"
    "disjunction { term { min(z, 5e-324 * x) / z == 1e154; } term { 1.7e308 * y >= 1e154; } }",
    "var x, y in [0, 10]; minimize 1e308 * x * y - 1e308 * x;"
    "disjunction { term { 1e300 * x + 1e-300 * y >= 1e300; } term { 1e308 * x^2 <= 1e-308; } }",
    "var x in [0, 10]; var y >= 0; minimize (x - 6 * y) * (-1e154 * x)^2; disjunction {"
    "term { (1e-300 * x + 1e-300 * x + 3) / y^3 >= -1e155; } term { 3 * x * -1e-308 * x == 1e154; } }",
]


def stopped_at(count):
    polls = itertools.count()
    return solve(parse(MODEL), Settings(should_stop=lambda: next(polls) >= count)), next(polls)


def test_a_stop_at_any_poll_leaves_a_valid_answer():
    whole, polls = stopped_at(10**9)
    assert whole.status == "optimal"
    for count in range(0, polls, 1 + polls // 100):
        outcome, _ = stopped_at(count)
        assert outcome.status == "optimal" or outcome.reason.startswith("interrupted")
        assert outcome.bound is None or outcome.bound <= whole.objective
        assert outcome.objective is None or outcome.objective >= whole.bound - 1e-5


def test_numbers_near_overflow_end_with_a_status():
    """In a process of its own, since nothing could end a loop inside Ipopt."""
    script = "import gdpc, sys\nfor text in sys.argv[1:]: print(gdpc.solve(gdpc.parse(text), node_limit=15).status)"
    run = subprocess.run([sys.executable, "-c", script, *EXTREME], capture_output=True, text=True, timeout=300)
    assert (run.returncode, run.stderr) == (0, "")
    assert len(run.stdout.split()) == len(EXTREME)
    assert set(run.stdout.split()) <= {"optimal", "limit"}
