"""The compiled simplex method, without its rescue, against HiGHS on random LPs."""

import numpy as np
import pytest

from gdpc.backend.clock import Clock
from gdpc.backend.lp import simplex
from gdpc.backend.lp.checked import LinearProgram
from gdpc.backend.lp.highs import PLAIN, solve_with_highs
from gdpc.backend.lp.rows import Rows
from gdpc.backend.lp.safe_bound import prove
from gdpc.backend.lp.simplex import Simplex
from gdpc.kernels.simplex.state import CUT_OFF, INFEASIBLE, OPTIMAL, PIVOTS


def random_lp(seed, columns=30, count=40):
    """Whole numbers make it degenerate. The last column is the constant."""
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-4, 5, (count, columns)) * (rng.random((count, columns)) < 0.2) * 1.0
    inside, equal = rng.integers(0, 4, columns), rng.random(count) < 0.15
    matrix = np.column_stack([matrix, -matrix @ inside - rng.integers(0, 3, count) * ~equal])
    matrix *= 10.0 ** rng.integers(-2, 3, (count, 1))
    rows = Rows(np.count_nonzero(matrix, axis=1), np.nonzero(matrix)[1].copy(), matrix[matrix != 0], equal)
    box = np.array([[*(inside - rng.integers(0, 4, columns)), 1.0], [*(inside + rng.integers(0, 4, columns)), 1.0]])
    return np.append(rng.integers(-5, 6, columns), 0.0), rows, box


def loaded(cost, rows):
    solver = Simplex(len(cost), Clock())
    solver.load(rows, None)
    return solver


def agreed_status(solver, cost, box):
    rows = solver.rows
    expected, found = solve_with_highs(loaded(cost, rows), PLAIN, cost, box), solver.solve(cost, box)
    assert found.status == expected.status
    if found.status == OPTIMAL:
        assert cost @ found.point == pytest.approx(cost @ expected.point, abs=1e-6)
        assert rows.times(found.point).max() < 1e-5
        assert prove(cost, rows, found.multipliers, box, found.point).value > cost @ found.point - 1e-6
    else:
        assert prove(0 * cost, rows, found.multipliers, box, box[0].copy()).value > 0
    return found.status


@pytest.mark.parametrize("seed", range(30))
def test_agrees_with_highs_down_a_dive_with_changing_costs(seed):
    cost, rows, box = random_lp(seed)
    solver, rng = loaded(cost, rows), np.random.default_rng(seed)
    assert agreed_status(solver, cost, box) == OPTIMAL
    for column in rng.permutation(len(cost) - 1):
        if rng.random() < 0.3:
            cost = rng.permutation(cost)
        box[:, column] = box[rng.integers(2), column]
        if agreed_status(solver, cost, box) == INFEASIBLE:
            return
    pytest.fail("the dive never became infeasible")


@pytest.mark.parametrize("seed", range(10))
def test_starts_from_sides_that_make_no_basis(seed):
    cost, rows, box = random_lp(seed)
    solver = loaded(cost, rows)
    solver.load(rows, np.random.default_rng(seed).integers(-1, 2, len(solver.sides)).astype(np.int8))
    assert agreed_status(solver, cost, box) == OPTIMAL


@pytest.mark.parametrize("seed", range(10))
def test_rows_that_were_reduced_for_a_box_are_restored_for_a_wider_one(seed):
    cost, rows, box = random_lp(seed)
    inside = loaded(cost, rows).solve(-cost, box).point
    narrow = np.where(np.arange(len(cost)) % 2, box, inside)
    is_early = np.arange(len(rows.length)) < 25
    solver = loaded(cost, rows.only(is_early))
    agreed_status(solver, cost, narrow)
    solver.add(rows.only(~is_early))
    assert agreed_status(solver, cost, narrow) == agreed_status(solver, cost, box) == OPTIMAL


def test_a_cold_start_spends_no_pivots_on_equalities():
    """A chain `x[k + 1] = x[k] + 1`, whose last column is the constant."""
    count = 300
    columns = np.column_stack([np.arange(count), np.arange(1, count + 1), np.full(count, count + 1)]).ravel()
    rows = Rows(np.full(count, 3), columns, np.tile([1.0, -1.0, 1.0], count), np.ones(count, bool))
    cost, box = np.eye(count + 2)[0], np.array([[0.0] * (count + 1) + [1.0], [1e3] * (count + 1) + [1.0]])
    solver = loaded(cost, rows)
    assert solver.solve(cost, box).point[:-1] == pytest.approx(np.arange(count + 1))
    assert solver._basis.counts[PIVOTS] == 0


def test_stays_inside_its_arrays(monkeypatch):
    """Machine code checks no index, and the interpreter checks all."""
    for name in ("load_columns", "load_rows", "set_cost_and_box", "solve"):
        monkeypatch.setattr(simplex, name, getattr(simplex, name).__wrapped__)
    for seed in range(3):
        cost, rows, box = random_lp(seed, columns=60, count=90)
        with np.errstate(all="ignore"):
            assert agreed_status(loaded(cost, rows), cost, box) == OPTIMAL


def test_a_cutoff_ends_the_solve_only_where_the_optimum_is_above_it():
    stopped = 0
    for seed in range(20):
        cost, rows, box = random_lp(seed)
        best = cost @ loaded(cost, rows).solve(cost, box).point
        stopped += loaded(cost, rows).solve(cost, box, best - 5).status == CUT_OFF
        for cutoff in (best - 5, best + 5):
            lp = LinearProgram(cost, Clock())
            lp.load(rows, box)
            assert min(cutoff, best - 1e-6) < lp.solve(cutoff).proof.value <= best + 1e-9
    assert stopped > 10


def test_a_solve_that_fails_is_repeated_before_highs_is_asked(monkeypatch):
    cost, rows, box = random_lp(0)
    best, solve = cost @ loaded(cost, rows).solve(cost, box).point, Simplex.solve
    false_claims = iter([INFEASIBLE])

    def falters(*args, **options):
        claim = solve(*args, **options)
        return claim._replace(status=next(false_claims, claim.status))

    monkeypatch.setattr(Simplex, "solve", falters)
    monkeypatch.delattr("gdpc.backend.lp.checked.solve_with_highs")
    lp = LinearProgram(cost, Clock())
    lp.load(rows, box)
    assert lp.solve().proof.value == pytest.approx(best)
