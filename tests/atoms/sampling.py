"""Awkward boxes, points in them, and exact arithmetic to judge the atoms by.

Set GDPC_TEST_SCALE to run the seeded tests on that many times as many boxes.
"""

import os
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import mpmath
import numpy as np

from gdpc import atoms
from gdpc.atoms.base import Interval

SCALE = int(os.environ.get("GDPC_TEST_SCALE", "1"))
mp = mpmath.mp.clone()
mp.prec = 300
# Planes do not allow for underflow.
UNDERFLOW = mp.mpf("1e-290")
# So far outside the range of floats the size no longer matters.
HUGE = mp.exp(1e4)


def generator(name):
    return np.random.default_rng(zlib.crc32(name.encode()))


def awkward_numbers(rng, shape, extreme):
    kinds = [
        rng.uniform(-4, 4, shape),
        rng.uniform(0, 12, shape),
        rng.integers(-3, 4, shape).astype(float),
        rng.choice([-1.0, 1.0], shape) * 10 ** rng.uniform(-9, 9, shape),
        rng.integers(-4, 5, shape) * (np.pi / 2),
        np.zeros(shape) * rng.choice([-1.0, 1.0], shape),
        rng.choice([-1.0, 1.0], shape) * 10 ** rng.uniform(-extreme, extreme, shape),
    ]
    return np.choose(rng.choice(len(kinds), shape, p=[0.35, 0.2, 0.1, 0.15, 0.05, 0.08, 0.07]), kinds)


def awkward_boxes(rng, k, n, extreme=300, nonnegative=False, endless=0.08):
    """Boxes that are negative, touch or span zero, are huge or tiny, or have little width, no width or no end."""
    one, other = awkward_numbers(rng, (2, k, n), extreme)
    kind = rng.random((k, n))
    other = np.where(kind < 0.08, one, np.where(kind < 0.25, one * (1 + 10 ** rng.uniform(-16, 0, (k, n))), other))
    if nonnegative:
        one, other = np.abs(one), np.abs(other)
    lo = np.where(rng.random((k, n)) < endless, 0.0 if nonnegative else -np.inf, np.minimum(one, other))
    return Interval(lo, np.where(rng.random((k, n)) < endless, np.inf, np.maximum(one, other)))


def points_in(rng, box, count):
    """Shape (count, k, n): ends, points near an end or near zero, and points anywhere."""
    shape = (count, *box.lo.shape)
    reach = 10 ** rng.uniform(-1, 12, shape)
    lo = np.where(np.isinf(box.lo), np.minimum(box.hi, 0) - reach, box.lo)
    hi = np.where(np.isinf(box.hi), np.maximum(box.lo, 0) + reach, box.hi)
    share, small = rng.random(shape), 10 ** rng.uniform(-16, 0, shape)
    kinds = [lo, hi, lo + share * (hi - lo), lo + small * (hi - lo), hi - small * (hi - lo), 8 * share - 4, 0 * lo]
    choice = rng.choice(len(kinds), shape, p=[0.17, 0.17, 0.36, 0.08, 0.08, 0.1, 0.04])
    return np.clip(np.choose(choice, kinds), lo, hi)


def exact_power(x, p):
    return None if (x < 0 and p != int(p)) or (x == 0 and p < 0) else x**p


def exact_exp(x):
    # Far outside the range of floats the size no longer matters.
    return mp.fadd(1, mp.expm1(x), exact=True) if abs(x) < 1 else mp.exp(max(min(x, 1e4), -1e4))


def exact_signpower(x, p):
    return mp.sign(x) * abs(x) ** p


def exact_call(name, *args):
    """None where mpmath gives no real number."""
    with mp.extraprec(2000 if min(map(abs, args)) < 1e-30 else 0):  # enough to tell `1 + x^2` from 1
        value = getattr(mp, name)(*args)
    if not (isinstance(value, mp.mpf) and mp.isfinite(value)):
        return None
    return max(min(value, HUGE), -HUGE)


def exact_log_mean(a, b):
    return None if min(a, b) <= 0 else a if a == b else (a - b) / mp.log(a / b)


def exact_monomial(*both):
    factors = list(map(exact_power, both[: len(both) // 2], both[len(both) // 2 :]))
    return None if None in factors else mp.fprod(factors)


def exact_norm(*both):
    k = len(both) // 2
    return mp.sqrt(both[k] + sum(c * x * x for x, c in zip(both[:k], both[k + 1 :], strict=True)))


@dataclass(frozen=True)
class Kind:
    """An atom under test. `exact` takes the arguments and then the numbers, and gives None outside the domain."""

    label: str
    make: Callable
    arity: int
    exact: Callable
    numbers: Callable = lambda rng, n: np.empty((0, n))
    nonnegative: bool = False

    def __str__(self):
        return self.label

    def build(self, rng, box):
        return self.make(self.numbers(rng, box.lo.shape[1]), box)

    def values(self, atom, points):
        """Yields `(instance, point, exact value)` for the points inside the domain."""
        for point in points:
            for i in range(point.shape[1]):
                x = [mp.mpf(v) for v in point[:, i].tolist()]
                value = self.exact(*x, *map(mp.mpf, atom.numbers[:, i].tolist()))
                if value is not None:
                    yield i, x, value


def exponents_from(*exponents):
    return lambda rng, n: rng.choice(np.array(exponents, float), (1, n))


def powers(label, *exponents):
    return Kind(label, atoms.Power, 1, exact_power, exponents_from(*exponents))


def monomials(label, k, *exponents):
    def numbers(rng, n):
        return rng.choice(np.array(exponents, float), (k, n))

    return Kind(label, atoms.Monomial, k, exact_monomial, numbers, nonnegative=True)


OPERATORS = [
    Kind("product", atoms.Product, 2, lambda x, y: x * y),
    Kind("nonnegative product", atoms.Product, 2, lambda x, y: x * y, nonnegative=True),
    Kind("quotient", atoms.Quotient, 2, lambda x, y: x / y if y else None),
    Kind("nonnegative quotient", atoms.Quotient, 2, lambda x, y: x / y if y else None, nonnegative=True),
    powers("square", 2),
    powers("odd power", 3, 5, 21),
    powers("fractional power", 0.5, 0.6, 0.01, 1.5, 1.001, 2.7),
    powers("negative power", -1, -2, -3, -4, -0.5, -1.3),
    powers("mixed powers", 2, 3, 4, 7, 0.5, 0.3, 1.7, -1, -2, -3, -0.4),
    Kind("exp", atoms.Exp, 1, exact_exp),
    Kind("log", atoms.Log, 1, lambda x: mp.log(x) if x > 0 else None),
    Kind("xlogx", atoms.XLogX, 1, lambda x: x * mp.log(x) if x > 0 else None),
    Kind("abs", atoms.Abs, 1, abs),
    Kind("max", atoms.Max, 2, max),
    Kind(
        "signpower", atoms.OPERATORS["signpower"], 1, exact_signpower, exponents_from(0.05, 0.5, 1.001, 1.852, 2, 3, 4)
    ),
    Kind("lmtd", atoms.LogMean, 2, exact_log_mean),
    Kind("nonnegative lmtd", atoms.LogMean, 2, exact_log_mean, nonnegative=True),
]
# Every other function is tested against mpmath's function of the same name.
OPERATORS += [
    Kind(name, operator, operator.arity, partial(exact_call, name))
    for name, operator in atoms.OPERATORS.items()
    if operator not in {kind.make for kind in OPERATORS}
]
ATOMS = [
    *OPERATORS,
    monomials("monomial of two", 2, 0.3, 0.5, 0.7, 0.9, 1, 1.2, 2, 3, -0.5, -1, -2),
    monomials("monomial of three", 3, 0.2, 0.3, 0.5, 1, 1.5, 3, -0.5, -1),
    monomials("monomial of six", 6, 0.1, 0.15, 0.6, 1, -0.3),
    Kind("norm", atoms.Norm, 3, exact_norm, lambda rng, n: rng.choice([0, 0, 0.3, 1, 7e5], (4, n))),
]


def all_planes(atom, box, at):
    """`(side, slope, intercept)` of the facets, and of a cut at `at` on each side; NaN where there is no plane."""
    planes = list(zip(atom.facet_sides, *atom.facets(box), strict=True))
    for side in (1, -1):
        cut = atom.cut(box, at, np.full(at.shape[1], float(side)))
        if cut is not None:
            planes.append((side, *cut))
    return [(side, m, np.where(np.isfinite(m).all(0) & np.isfinite(c), c, np.nan)) for side, m, c in planes]


def estimate(atom, box, at, side):
    """The tightest value that the planes on `side` give at `at`."""
    heights = [side * ((m * at).sum(0) + c) for s, m, c in all_planes(atom, box, at) if s == side]
    return side * np.fmax.reduce([np.full(at.shape[1], -np.inf), *heights])


def assert_planes_hold(kind, atom, box, at, points):
    """Checks the given points exactly, and for each plane the closest of many more. Returns the number of checks."""
    rng, checks = generator(kind.label), 0
    crowd = points_in(rng, box, 150)
    heights = np.array([atom.value(point) for point in crowd])
    known = list(kind.values(atom, [at, *points]))
    for side, slope, intercept in all_planes(atom, box, at):
        slack = np.nan_to_num(side * (heights - (slope * crowd).sum(1)), nan=np.inf)
        closest = np.take_along_axis(crowd, slack.argmin(0)[None, None], 0)
        for i, x, value in [*known, *kind.values(atom, closest)]:
            if np.isfinite(intercept[i]):
                checks += 1
                plane = mp.fdot([*slope[:, i].tolist(), float(intercept[i])], [*x, 1])
                where = (side, box.lo[:, i], box.hi[:, i], atom.numbers[:, i], at[:, i], slope[:, i], intercept[i])
                assert side * (value - plane) >= -UNDERFLOW, (where, [float(v) for v in x], float(value - plane))
    return checks
