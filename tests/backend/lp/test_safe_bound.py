"""A proof's bound holds whatever multipliers it is given."""

import numpy as np
import pytest

from gdpc.backend.lp.rows import Rows
from gdpc.backend.lp.safe_bound import prove

INF = np.inf


def bound(cost, matrix, multipliers, box, equal=False, point=None):
    """The rows are `matrix . x <= 0`; a constant is a column that is fixed at 1."""
    matrix, box = np.array(matrix, dtype=float), np.array(box, dtype=float).T
    columns = np.nonzero(matrix)[1].copy()
    rows = Rows(np.count_nonzero(matrix, axis=1), columns, matrix[matrix != 0], np.full(len(matrix), equal))
    point = np.clip(0, *box) if point is None else np.array(point)
    with np.errstate(all="ignore"):
        return prove(np.array(cost, dtype=float), rows, np.array(multipliers, dtype=float), box, point).value


def test_optimal_multipliers_give_the_optimum_from_below():
    found = bound([1, 1, 0], [[-1, -2, 4], [-3, -1, 7]], [0.4, 0.2], [[0, 9], [0, 9], [1, 1]])
    assert 3 - 1e-12 < found <= 3


def test_any_multipliers_give_a_bound():
    rng, finite = np.random.default_rng(0), 0
    for _ in range(400):
        point, matrix, cost = rng.normal(size=4), rng.normal(size=(5, 4)), rng.normal(size=4)
        multipliers = rng.normal(size=5) * rng.choice([0, 1, 1, 1e9, np.nan, INF], 5)
        if rng.random() < 0.5:  # nearly optimal, which sets the repair to work
            multipliers = rng.random(5) * (rng.random(5) < 0.8)
            cost = -(multipliers + 1e-7 * rng.random(5)) @ matrix
        box = point[:, None] + rng.choice([0, 1, 1e9, INF], (4, 2)) * [-1, 1]
        matrix = np.column_stack([matrix, -matrix @ point - 1e-14])
        found = bound([*cost, 0], matrix, multipliers, [*box, [1, 1]])
        finite += found > -INF
        assert found <= cost @ point
    assert finite > 150


def test_a_negative_multiplier_counts_only_on_an_equality():
    problem = [-1, 0], [[-1, 2]], [-1], [[0, 9], [1, 1]]
    assert bound(*problem) == pytest.approx(-9)
    assert bound(*problem, equal=True) == pytest.approx(-2)


def test_multipliers_that_miss_on_a_free_column_are_repaired():
    assert bound([1, 0], [[-3, 6]], [0.33333333], [[-INF, INF], [1, 1]]) == pytest.approx(2)


def test_a_slack_row_joins_when_a_tangent_is_not_quite_level():
    tangents = [[1e-9, -1, 0], [-2, -1, -1], [2, -1, -1]]  # of t >= x^2, nearly at 0, and at -1 and 1
    assert -1e-8 < bound([0, 1, 0], tangents, [1, 0, 0], [[-INF, INF], [-INF, INF], [1, 1]]) <= 0


@pytest.mark.parametrize("tilt", [1e-3, 1e-9, 1e-13])
def test_a_slight_slope_is_not_taken_for_noise(tilt):
    assert bound([1, -1], [[-1, 1 - tilt]], [1], [[0, INF], [0, INF]]) == -INF
    assert bound([1, -1], [[-1, 1 - tilt]], [1], [[0, INF], [0, 1e15]]) <= -0.99e15 * tilt


def test_a_farkas_ray_needs_more_than_rounding():
    box = [[0.1, 1], [0.2, 1], [1, 1]]
    assert bound([0, 0, 0], [[1, 1, -0.3]], [1], box) <= 0
    assert bound([0, 0, 0], [[1, 1, -0.299999]], [1], box) > 0


def test_noise_is_charged_over_a_box_that_lies_beyond_the_solvers_point():
    matrix = [[1, -1, 0], [-1 - 4e-16, 1, 1e12]]  # met by x = y = 1e30
    assert bound([0, 0, 0], matrix, [1, 1], [[1e30, INF], [1e30, INF], [1, 1]], point=[1e19, 1e19, 1]) <= 0


def test_a_faint_row_is_not_lost_in_the_noise_of_a_farkas_ray():
    matrix = [[1, -1, 0], [-1, 1, 0], [-1, 0, 1e12]]  # x == y and x >= 1e12
    assert bound([0, 0, 0], matrix, [1, 1, 1e-20], [[0, INF], [0, INF], [1, 1]]) <= 0


def test_a_slope_is_not_drowned_by_multipliers_that_cancel_each_other():
    matrix = [[1, -1], [-1, 1]]  # x == y, and nothing keeps them from growing
    assert bound([-1, 0], matrix, [1e17, 1e17], [[0, INF], [0, INF]]) == -INF
