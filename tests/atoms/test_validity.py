"""No enclosure, plane or claim of an atom is contradicted by exact arithmetic."""

import numpy as np
import pytest

from gdpc.atoms.base import Interval
from gdpc.atoms.operators import dispatch, instances
from tests.atoms.sampling import (
    ATOMS,
    OPERATORS,
    SCALE,
    all_planes,
    assert_planes_hold,
    awkward_boxes,
    awkward_numbers,
    generator,
    mp,
    points_in,
)


def batches(kind, size=150, **options):
    rng = generator(kind.label)
    for _ in range(SCALE):
        box = awkward_boxes(rng, kind.arity, size, nonnegative=kind.nonnegative, **options)
        if kind in OPERATORS and np.isfinite(domain := dispatch.domain(kind.make.code, 0.5)).all():
            # Few of those boxes lie inside a bounded domain, so half are folded into it. Many then reach an end.
            for ends in box:
                ends[:, ::2] = np.interp(np.tanh(3 * ends[:, ::2]), (-1, 1), domain)
        yield rng, kind.build(rng, box), box


@pytest.mark.parametrize("kind", ATOMS, ids=str)
def test_value_is_accurate_and_nan_outside_the_domain(kind):
    for rng, atom, box in batches(kind, extreme=9):
        point = points_in(rng, box, 1)[0]
        values = atom.value(np.asfortranarray(point))
        exact = {i: float(value) for i, _, value in kind.values(atom, [point])}
        expected = [exact.get(i, np.nan) for i in range(values.size)]
        np.testing.assert_allclose(values, expected, rtol=1e-13, atol=1e-300)


@pytest.mark.parametrize("kind", OPERATORS, ids=str)
def test_image_holds_every_value(kind):
    for rng, atom, box in batches(kind, 300):
        lo, hi = atom.image(box)
        assert not np.isnan([lo, hi]).any()
        for i, x, value in kind.values(atom, points_in(rng, box, 6)):
            assert float(lo[i]) <= value <= float(hi[i]), (box.lo[:, i], box.hi[:, i], x, lo[i], hi[i])


@pytest.mark.parametrize("kind", OPERATORS, ids=str)
def test_preimage_holds_every_argument(kind):
    for rng, atom, box in batches(kind, 300):
        for point in points_in(rng, box, 4):
            wanted = Interval(*np.sort(awkward_numbers(rng, (2, 300), 300), axis=0))
            known = list(kind.values(atom, [point]))
            for i, _, value in known:
                near = float(value)
                below = near if near <= value else np.nextafter(near, -np.inf)
                above = near if near >= value else np.nextafter(near, np.inf)
                wanted.lo[i] = rng.choice([below, below, min(below, wanted.lo[i]), -np.inf])
                wanted.hi[i] = rng.choice([above, above, max(above, wanted.hi[i]), np.inf])
            lo, hi = atom.preimage(wanted, box)
            assert lo.shape == hi.shape == point.shape
            for i, _, _ in known:
                lost = (point[:, i] < lo[:, i]) | (point[:, i] > hi[:, i])
                assert not lost.any(), (box.lo[:, i], box.hi[:, i], point[:, i], wanted.lo[i], wanted.hi[i])


@pytest.mark.parametrize("kind", ATOMS, ids=str)
def test_planes_cut_off_no_point(kind):
    for rng, atom, box in batches(kind, 120, extreme=30):
        at, *points = points_in(rng, box, 4)
        assert assert_planes_hold(kind, atom, box, at, points) > 100


@pytest.mark.parametrize("kind", ATOMS, ids=str)
def test_instances_do_not_affect_each_other(kind):
    rng, atom, box = next(batches(kind, 40))
    at, side = points_in(rng, box, 1)[0], rng.choice([-1.0, 0.0, 1.0], 40)
    spoilt = np.arange(40) % 2 == 1
    other = Interval(np.where(spoilt, rng.choice([5.0, np.inf], 40), box.lo), np.where(spoilt, -7.0, box.hi))
    for (_, _, clean), (_, _, mixed) in zip(all_planes(atom, box, at), all_planes(atom, other, at), strict=True):
        np.testing.assert_allclose(mixed[::2], clean[::2], rtol=1e-9)
    cut = atom.cut(box, at, side)
    assert cut is None or not np.isfinite(cut.intercept[side == 0]).any()
    if kind in OPERATORS:
        value = atom.image(box)
        np.testing.assert_allclose(np.array(atom.image(other))[:, ::2], np.array(value)[:, ::2], atol=1e-300)
        assert atom.preimage(value, other).lo.shape == at.shape


@pytest.mark.parametrize("kind", OPERATORS, ids=str)
def test_a_box_is_defined_only_if_its_points_are(kind):
    for rng, atom, box in batches(kind):
        points = np.array([*points_in(rng, box, 3), np.clip(0.0, *box)])
        inside = np.bincount([i for i, _, _ in kind.values(atom, points)], minlength=150) == len(points)
        defined = atom.is_defined(box)
        assert defined.any() and inside[defined].all()


@pytest.mark.parametrize("kind", OPERATORS, ids=str)
def test_monotonicity_holds(kind):
    for rng, atom, box in batches(kind):
        claims = atom.monotonicity(box)
        assert claims.shape == box.lo.shape and claims.any()
        for argument in range(kind.arity):
            start, end = points_in(rng, box, 2)
            end = np.where(np.arange(kind.arity)[:, None] == argument, end, start)
            before = {i: value for i, _, value in kind.values(atom, [start])}
            for i, _, after in kind.values(atom, [end]):
                way = claims[argument, i] * np.sign(end[argument, i] - start[argument, i])
                assert float(way) * (after - before.get(i, after)) >= 0, (start[:, i], end[:, i])


@pytest.mark.parametrize("kind", ATOMS, ids=str)
def test_curvature_holds(kind):
    for rng, atom, box in batches(kind, extreme=9):
        claims = atom.curvature(box)
        assert claims.shape == (150,)
        one, other = ({i: (x, f) for i, x, f in kind.values(atom, [point])} for point in points_in(rng, box, 2))
        for i in one.keys() & other.keys():
            (x, f), (y, g) = one[i], other[i]
            middle = [(a + b) / 2 for a, b in zip(x, y, strict=True)]
            value = kind.exact(*middle, *map(mp.mpf, atom.numbers[:, i].tolist()))
            if claims[i] and abs(f) + abs(g) < 1e300:
                assert float(claims[i]) * (f + g - 2 * value) >= -1e-70 * (abs(f) + abs(g)) - 1e-300, (x, y)


@pytest.mark.parametrize("kind", OPERATORS, ids=str)
def test_the_domain_starts_at_zero_or_below_and_holds_every_argument(kind):
    for rng, atom, box in batches(kind):
        for i, x, _ in kind.values(atom, points_in(rng, box, 2)):
            lo, hi = dispatch.domain(atom.code, atom.exponent[min(i, atom.exponent.size - 1)])
            assert lo <= min(0, *x) and max(x) <= hi


@pytest.mark.parametrize("kind", [kind for kind in OPERATORS if kind.arity == 1], ids=str)
def test_derivatives_are_accurate_and_lie_in_their_ranges(kind, monkeypatch):
    monkeypatch.setattr(mp, "prec", 500)  # for differences over steps far shorter than any distance to a pole
    for rng, atom, box in batches(kind, extreme=2, endless=0):
        box = Interval(*np.clip(box, -25, 25))
        ends, is_defined = np.empty((6, 150)), np.empty(150, bool)
        instances.jets(atom.code, atom.exponent, box.lo[0], box.hi[0], ends, is_defined)
        checks = 0
        for i, [x], _ in kind.values(atom, points_in(rng, box, 2)):
            numbers, step = atom.numbers[:, i].tolist(), mp.mpf("1e-34") * x
            left, middle, right = (kind.exact(x + way * step, *numbers) for way in (-1, 0, 1))
            if is_defined[i] and abs(x) > 1e-6 and None not in (left, right):
                checks += 1
                slope, bend = (right - left) / (2 * step), (right - 2 * middle + left) / step**2
                found = dispatch.derivative(atom.code, *(numbers or [0.0]), np.float64(x))
                assert found == pytest.approx(float(slope), rel=1e-11, abs=1e-15)
                for exact, (lo, hi) in ((slope, ends[2:4, i].tolist()), (bend, ends[4:, i].tolist())):
                    noise = 1e-30 * (abs(exact) + abs(middle) / x**2)
                    assert lo - noise <= exact <= hi + noise, (box.lo[0, i], box.hi[0, i], x, numbers)
        assert checks > 40
