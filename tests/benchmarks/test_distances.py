import pytest

from benchmarks.distances import Known


@pytest.mark.parametrize(("maximize", "worse", "better"), [(False, 110, 90), (True, 90, 110)])
def test_points_and_bounds_fall_short_on_opposite_sides(maximize, worse, better):
    known = Known(100.0, maximize)
    assert [known.primal_gap(value) for value in (worse, better, None)] == [pytest.approx(0.1), 0, 1]
    assert [known.bound_distance(value) for value in (worse, better, None)] == [0, pytest.approx(0.1), 1]


def test_the_primal_integral_counts_the_best_point_so_far():
    points = [(2, 150.0), (3, 900.0), (6, 100.0), (11, 90.0)]
    assert Known(100.0, False).primal_integral(points, 10) == pytest.approx((2 * 1 + 4 * 0.5) / 10)
    assert Known(100.0, False).primal_integral([], 10) == 1


def test_nothing_is_measured_without_a_known_value():
    assert Known(None, False).primal_gap(3.0) is Known(None, False).primal_integral([(1, 3.0)], 10) is None
