"""Rows times quantities: they hold at every feasible point, however the products are written, and they close gaps."""

import random

import numpy as np
import pytest

from gdpc.backend.clock import Clock
from gdpc.backend.formulation.formulate import propagated
from gdpc.backend.formulation.tape import Tape
from gdpc.backend.hierarchy.relax import Relaxed
from gdpc.language import parse
from gdpc.passes.lowering.lower import lower
from gdpc.passes.program import terms_of
from gdpc.passes.strengthen.rlt import with_rlt_rows

NAMES = "abcdef"


def model_through_a_point(seed):
    rng = random.Random(seed)
    point = {name: rng.uniform(1, 3) for name in NAMES}

    def linear(count):
        terms = [f"{rng.choice([-2, -1, 0.3, 1, 4])} * {name}" for name in rng.sample(NAMES, count)]
        return f"({' + '.join(terms)} + {rng.choice([0, 0, 20, 30.5])})"

    def factor():
        a, b = rng.sample(NAMES, 2)
        return rng.choice([a, a, a, linear(1), linear(1), linear(2), f"(1 + {a} / {b})", f"(1 / {a})"])

    rows = [linear(count) for count in (2, 2, 3, 3)]
    rows = [f"{row} {rng.choice(['==', '==', '<='])} {eval(row, {}, point)!r};" for row in rows]
    objective = " + ".join(
        f"{factor()} {rng.choice('***/')} {rng.choice(NAMES)} * {rng.choice(['1', '1', factor()])}" for _ in range(14)
    )
    return parse(f"var {', '.join(NAMES)} in [1, 3]; minimize {objective}; {' '.join(rows)}"), list(point.values())


def test_the_new_rows_hold_at_a_feasible_point():
    count = 0
    for seed in range(80):
        model, point = model_through_a_point(seed)
        program = with_rlt_rows(lower(model))
        values = Tape(program.quantities).values(np.array(point))
        for row in program.root.rows:
            parts = [c * values[q] for q, c in terms_of(row)]
            margin = 1e-13 * (1 + sum(map(abs, parts)))
            assert row.lower - margin <= sum(parts) <= row.upper + margin, seed
            count += row.implied
    assert count > 300


@pytest.mark.parametrize(
    ("text", "least"),
    [
        # A splitter whose two branches are written with the fraction and with its complement.
        ("var s in [0, 1]; var a, b in [0, 9]; minimize s * (a + b) + (1 - s) * a + (1 - s) * b - a - b;", 0),
        # The same concentration under two names.
        ("var f, g, c, d in [0, 9]; f + g == 5; d == 2 * c - 1; minimize 2 * f * c + g * d - 10 * c - f;", -5),
        ("var a, b, c in [1, 9]; minimize a / (a + b + c) + b / (a + b + c) + c / (a + b + c);", 1),
        ("var x, k, v, q in [1, 9]; minimize x * (1 + k * v / q) - k * x * v / q;", 1),
    ],
)
def test_the_root_has_the_balance(text, least):
    def bound(program):
        relaxed = Relaxed(propagated(program, Clock()), Clock())
        with np.errstate(all="ignore"):
            relaxed.solve()
        return relaxed.bound

    assert bound(with_rlt_rows(lower(parse(text)))) == pytest.approx(least, abs=1e-5)
    assert bound(lower(parse(text))) < least - 0.01


def test_a_redundant_balance_leaves_no_residue():
    text = """var d, c, e, g, h, f, b, a in [0, 9]; var t in [1, 2]; maximize f * t + h * t - (t - 1)^2;
    a == 0.95 * f + 0.7; b == 0.05 * f; c == 0.97 * a; d == 0.03 * a; e == 0.97 * h; g == 0.03 * h;
    c + d + b + e + g == f + h + 0.7;"""
    rows = with_rlt_rows(lower(parse(text))).root.rows
    assert min(abs(c) for row in rows for c in row.coefficients) > 1e-3
