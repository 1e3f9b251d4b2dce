"""The planes of a pair of functions cut no point of their curve, and come close to its hull."""

import itertools

import numpy as np
import pytest

from gdpc.atoms.base import Interval
from gdpc.backend.structures.pairs.atom import EXP, LOG, Pair
from tests.atoms.sampling import (
    SCALE,
    UNDERFLOW,
    awkward_boxes,
    awkward_numbers,
    exact_exp,
    exact_power,
    generator,
    mp,
    points_in,
)

EXPONENTS = [LOG, EXP, 0.6, 0.5, 1.5, 2.0, 3.0, 4.0, -1.0, -2.0, -0.3]


def exact(x, exponent, scale, shift):
    z = mp.mpf(scale) * mp.mpf(x) + mp.mpf(shift)
    if exponent == LOG:
        return mp.log(z) if z > 0 else None
    return exact_exp(z) if exponent == EXP else exact_power(z, mp.mpf(exponent))


def pair_on(numbers, lo, hi):
    box = Interval(np.array([lo, np.full(len(lo), -np.inf)]), np.array([hi, np.full(len(lo), np.inf)]))
    return Pair(numbers, box), box


def first_of(atom, x):
    return pair_on(np.roll(atom.numbers, 3, axis=0), x, x)[0].value(x[None])


@pytest.mark.parametrize("first", EXPONENTS)
@pytest.mark.parametrize("nonnegative", [False, True])
def test_no_plane_cuts_the_curve(first, nonnegative):
    rng, n = generator(f"pair {first} {nonnegative}"), 150 * SCALE
    x = awkward_boxes(rng, 1, n, nonnegative=nonnegative)
    plain = rng.random((2, n)) < 0.4
    scale = np.where(plain, 1.0, awkward_numbers(rng, (2, n), 30))
    shift = np.where(plain, 0.0, awkward_numbers(rng, (2, n), 30))
    # Some arguments all but vanish at an end.
    cancelling = -scale * x.lo * (1 - 10 ** rng.uniform(-17, -3, (2, n)))
    shift = np.where((rng.random((2, n)) < 0.15) & np.isfinite(cancelling), cancelling, shift)
    numbers = np.array([np.full(n, first), scale[0], shift[0], rng.choice(EXPONENTS, n), scale[1], shift[1]])
    atom, box = pair_on(numbers, x.lo[0], x.hi[0])
    at, other, *more = points_in(rng, x, 6)[:, 0]
    share = rng.random(n)
    mixed = np.array([at + share * (other - at), (1 - share) * first_of(atom, at) + share * first_of(atom, other)])
    planes = [
        (atom.side, *atom.cut(box, mixed, atom.side)),
        (atom.side, *atom.cut(box, np.array([at, first_of(atom, at)]), atom.side)),
        *((np.full(n, side), *plane) for side, *plane in zip(atom.facet_sides, *atom.facets(box), strict=True)),
    ]
    checked = 0
    for side, slope, intercept in planes:
        for k in np.flatnonzero(np.isfinite(intercept) & np.isfinite(slope).all(axis=0)):
            for point in (x.lo[0, k], x.hi[0, k], at[k], other[k], *(each[k] for each in more)):
                f1, f2 = exact(point, *numbers[:3, k]), exact(point, *numbers[3:, k])
                if f1 is not None and f2 is not None:
                    height = mp.mpf(slope[0, k]) * mp.mpf(point) + mp.mpf(slope[1, k]) * f1 + mp.mpf(intercept[k])
                    assert side[k] * (f2 - height) >= -UNDERFLOW, (numbers[:, k], x.lo[0, k], x.hi[0, k], point)
                    checked += 1
    assert checked > n / 2


@pytest.mark.parametrize(("lo", "hi"), [(1.0, 4.0), (2.0, 2.1)])
@pytest.mark.parametrize(("first", "second"), list(itertools.permutations([LOG, 0.6, 2.0, 3.0, -1.0], 2)))
def test_a_cut_is_nearly_a_facet_of_the_hull(first, second, lo, hi):
    """On one side of the hull, every point is a mixture of one end and one other point of the curve."""
    rng, n = generator("facets"), 50
    atom, box = pair_on(np.tile([[first], [1.0], [0.0], [second], [1.0], [0.0]], n), np.full(n, lo), np.full(n, hi))

    def curve(x):
        return np.array([x, first_of(atom, x), atom.value(x[None])])

    ends = curve(box.lo[0]), curve(box.hi[0])
    sag = np.abs(curve((box.lo[0] + box.hi[0]) / 2) - sum(ends) / 2)[2]
    share = rng.uniform(0.1, 1.0, n)
    mixtures = [share * curve(rng.uniform(lo, hi, n)) + (1 - share) * end for end in ends]
    gaps = []
    for point in mixtures:
        slope, intercept = atom.cut(box, point[:2], atom.side)
        gaps.append(atom.side * (point[2] - (slope * point[:2]).sum(axis=0) - intercept) / sag)
    assert np.min(gaps) >= 0
    assert np.max(gaps, axis=1).min() < 0.01


def test_only_the_side_of_the_secant_has_planes():
    atom, box = pair_on(np.tile([[LOG], [1.0], [1.0], [0.6], [1.0], [0.0]], 3), np.zeros(3), np.full(3, 4.0))
    planes = atom.cut(box, np.tile([[2.0], [1.0]], 3), np.array([1.0, 0.0, -1.0]))
    assert np.isfinite(planes.intercept).tolist() == [True, False, False]
