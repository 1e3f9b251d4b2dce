"""The planes below a sized unit's cost hold at every size of its price list, and are those of the convex hull."""

import numpy as np
import pytest

from gdpc.atoms.base import ABOVE, BELOW, Interval
from gdpc.backend.structures.sizing.atom import FORCE, LOAD, SIZE, PriceLists, Sizing
from tests.atoms.hulls import hull_at

MODULES = np.array([[size, size, cost, cost, count] for size, cost, count in [(30, 9, 3), (20, 8, 2), (10, 4, 1)]])


def atom_of(pieces, box, factor=1.0):
    return Sizing(np.array([[factor], [0], [len(pieces)]]), box, PriceLists(pieces))


def box_of(*ranges):
    return Interval(*np.array(ranges, float).T[:, :, None])


def random_pieces(rng):
    """Points and stretches that overlap, leave holes, and may get cheaper as they grow."""
    count = rng.integers(1, 12)
    smallest = rng.uniform(0, 50, count) * (rng.random(count) < 0.9)
    largest = smallest + rng.uniform(0, 30, count) * (rng.random(count) < 0.6)
    first = rng.uniform(-2, 5, count) + smallest**0.6
    last = first + (largest - smallest) * rng.uniform(-0.1, 0.5, count)
    return np.column_stack([smallest, largest, first, last, rng.integers(0, 4, count)])[np.argsort(-largest)]


def random_box(rng):
    def ends(top):
        low, high = np.sort(rng.uniform(0, top, 2))
        return [(low, high), (0, high), (high, high), (high * (1 - 1e-7), high)][rng.choice(4, p=[0.5, 0.3, 0.1, 0.1])]

    return box_of(ends(200), ends(20), (0, 100) if rng.random() < 0.5 else ends(80), np.sort(rng.integers(-1, 5, 2)))


def points_of(pieces, box, factor, samples=150):
    """Loads, forces and costs that the unit can have in the box, many of them with no load to spare."""
    (least_load, least_force, least_size, fewest), (most_load, most_force, most_size, most) = np.array(box)[:, :, 0]
    found = [np.empty((3, 0))]
    for smallest, largest, first, last, count in pieces:
        low, high = max(smallest, least_size), min(largest, most_size)
        if low > high or not fewest <= count <= most:
            continue
        corners = [
            factor * load / max(f, 1e-300) for load in (least_load, most_load) for f in (least_force, most_force)
        ]
        size = np.clip([*np.linspace(low, high, samples), *corners], low, high)
        cost = np.interp(size, [smallest, largest], [first, last])
        tight = [factor * load / np.maximum(size, 1e-300) * (1 + 1e-15) for load in (least_load, most_load)]
        for force in np.clip(np.broadcast_arrays(least_force, most_force, *tight), least_force, most_force):
            for load in (np.minimum(size * force / factor, most_load), np.full(len(size), least_load)):
                found.append(np.array([load, force, cost])[:, (load >= least_load) & (load <= size * force / factor)])
    return np.concatenate(found, axis=1)


@pytest.mark.parametrize("seed", range(8))
def test_no_plane_cuts_a_point_off(seed):
    rng, checked = np.random.default_rng(seed), 0
    for _ in range(150):
        pieces, box, factor = random_pieces(rng), random_box(rng), rng.choice([1.0, rng.uniform(0.1, 3)])
        load, force, cost = points_of(pieces, box, factor)
        at = box.lo + (box.hi - box.lo) * rng.choice([0, 1, *rng.random(4)], (4, 1))
        slope, (intercept,) = atom_of(pieces, box, factor).cut(box, at, np.array([BELOW]))
        assert np.isfinite(intercept) and not slope[SIZE:].any()
        assert (slope[LOAD] * load + slope[FORCE] * force + intercept <= cost).all()
        checked += len(cost) > 0
    assert checked > 50


@pytest.mark.parametrize("seed", range(25))
def test_the_plane_is_the_hull(seed):
    rng = np.random.default_rng(seed)
    pieces = random_pieces(rng)
    box = box_of((rng.uniform(0, 2) * pieces[0, 1], 8 * pieces[0, 1] + 1), (rng.uniform(1, 4), 9), (0, 100), (0, 3))
    points = points_of(pieces, box, 1.0)
    inside = points[:2] @ rng.dirichlet(np.full(points.shape[1], 5 / points.shape[1]))
    at = np.array([*inside, 0, 0])[:, None]
    expected = hull_at(np.column_stack([points[:2], inside]), np.append(points[2], 1e3), inside, BELOW)
    assert atom_of(pieces, box).envelope(box, at, np.ones(1, bool)) == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize(
    ("ranges", "side"),
    [
        ([(0, np.inf), (1, 2)], BELOW),
        ([(0, 9), (1, np.inf)], BELOW),
        ([(-1, 9), (1, 2)], BELOW),
        ([(0, 9), (0, 0)], BELOW),
        ([(0, 9), (1, 2)], ABOVE),
    ],
)
def test_there_is_no_plane_above_or_without_bounds(ranges, side):
    box = box_of(*ranges, (0, 50), (0, 3))
    assert np.isnan(atom_of(MODULES, box).cut(box, np.ones((4, 1)), np.array([side])).intercept).all()


def test_a_load_beyond_the_largest_size_by_rounding_has_that_size():
    box = box_of((60 + 1e-9, 70), (1, 2), (0, 50), (0, 3))
    assert atom_of(MODULES, box).envelope(box, np.array([[60], [2.0], [30], [3]]), np.ones(1, bool)) <= 9


@pytest.mark.parametrize(
    ("needed", "counts", "expected"),
    [(12, (0, 3), (8, 2, 10)), (5, (0, 3), (4, 1, np.nan)), (12, (3, 3), (9, 3, np.nan)), (25, (0, 3), (9, 3, 20))],
)
def test_the_cheapest_size_and_the_one_below(needed, counts, expected):
    box = box_of((0, 100), (1, 5), (0, 50), counts)
    cost, count, below = atom_of(MODULES, box).cheapest(box, np.array([float(needed)]))
    assert (cost[0], count[0, 0], below[0]) == pytest.approx(expected, nan_ok=True)


@pytest.mark.parametrize("width", [0, 1e-12, 1e-9, 1e-7, 1e-5])
def test_the_plane_is_tight_on_a_narrow_range_of_loads(width):
    """At one load, a cost in proportion to the size is convex in the force."""
    rng = np.random.default_rng(0)
    for _ in range(50):
        load, force, sizes = rng.uniform(50, 90), rng.uniform(3, 8), np.linspace(40, 0, 9)
        pieces = np.column_stack([sizes[1:], sizes[:-1], 9 + 2 * sizes[1:], 9 + 2 * sizes[:-1], np.zeros(8)])
        size_range = load / force * (1 + rng.choice([0.002, 0.2]) * np.array([-1, 1]))
        box = box_of((load * (1 - width), load * (1 + width)), (2, 9), size_range, (0, 0))
        found = atom_of(pieces, box).envelope(box, np.array([[load], [force], [0], [0]]), np.ones(1, bool))
        assert found == pytest.approx(9 + 2 * load / force, rel=1e-5)
