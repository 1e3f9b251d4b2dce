"""Proves curvature on a box from the Hessian, where no rule applies. Samples refute most terms at once."""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from gdpc.atoms.base import Array, Interval, Mask
from gdpc.atoms.envelopes.gradients import gradients
from gdpc.ir.shape import Shape
from gdpc.passes.classify.box import combined, single
from gdpc.passes.classify.forms import Forms
from gdpc.passes.classify.interval_hessian import hessians
from gdpc.passes.classify.whole import Ends, whole_of
from gdpc.passes.components import components
from gdpc.passes.program import Linear, make_linear, terms_of

MOST_ARGUMENTS = 60
_MOST_FOR_MINORS = 3  # arguments
_MOST_STEPS = 500
_SAMPLES = 24
_MOST_ENTRIES = 500_000  # of the Hessians of all steps and cells, in one proof
_MOST_CELLS, _MOST_HALVINGS = 2048, 16
_MARGIN = 1e-9  # of the least eigenvalue, with a diagonal of ones
_CLEARLY = 1e-6  # below zero, for a point to refute
_EDGE = 1e-30  # a face at zero is looked at from this far inside
_NOT_SMOOTH = frozenset(["abs", "min", "max", "lmtd", "signpower"])


class Patience:
    """Stops a search that keeps failing, so that a large nonconvex model pays for only a sample of its rows."""

    def __init__(self) -> None:
        self.left = 16.0  # small failures, each of which takes about a millisecond

    def fail(self, size: int) -> None:
        self.left -= 1 + size / 20

    def succeed(self) -> None:
        self.left += 8


def with_hessians(forms: Forms, form: Linear, patience: Patience) -> Linear:
    """The form, with those summands or groups of summands taken as a whole that their Hessians prove convex."""
    left = set(forms.unsettled(form, 1))
    terms = dict(terms_of(form))
    curved = [q for q in terms if not forms.box.is_affine(q) and q not in forms.quantities.wide]
    groups = [[curved[k] for k in group] for group in components([forms.quantities.support(q) for q in curved])]
    parts = []
    for group in [*(group for group in groups if len(group) > 1), *([q] for q in curved)]:
        own = make_linear((q, terms[q]) for q in group if q in terms)
        if patience.left > 0 and not left.isdisjoint(own.args) and not _is_decided_by_rules(forms, own):
            forms.box.poll()
            if (found := _wrapped(forms, own)) is None:
                patience.fail(len(forms.quantities.closure(own.args)))
            else:
                patience.succeed()
                parts.append((1.0, found))
                for quantity in own.args:
                    del terms[quantity]
    return combined([(1.0, make_linear(terms.items(), form.constant)), *parts]) if parts else form


def _is_decided_by_rules(forms: Forms, form: Linear) -> bool:
    """A quadratic, a single operation on affine arguments, or a monomial."""
    if forms.summands(form) is not None:
        return True
    if len(form.args) > 1:
        return False
    is_monomial = all(forms.quantities.is_variable(q) for q, _ in forms.products.factors(form.args[0])[1])
    return is_monomial or all(map(forms.box.is_affine, forms.quantities.definitions[form.args[0]].args))


def _wrapped(forms: Forms, form: Linear) -> Linear | None:
    summands = [(c, ((q, 1.0),)) for q, c in terms_of(form)]
    wholes = [whole for each in (True, False) if (whole := whole_of(forms.box, summands, in_variables=each))]
    if not wholes:
        return None
    whole = min(wholes, key=lambda whole: len(whole.args))
    if not follows_from_hessian(whole.shape, whole.numbers, 1, ends := whole.ends(forms.box)):
        return None
    forms.kinds.append("convex by its Hessian")
    return single(forms.wrapped(form, whole, 1, ends))


def may_bend(shape: Shape, numbers: Array, box: Interval) -> tuple[Mask, Mask]:
    """Per instance, whether samples leave it possible that it is convex, and that it is concave."""
    at = _samples(box)
    found = gradients(shape, np.tile(numbers, _SAMPLES), at.reshape(len(at), -1))
    centre, radius = (each.reshape(-1, *at.shape[1:]) for each in found)
    convex, concave = np.ones((2, box.lo.shape[1]), bool)
    for shift in (1, 2, 5, 11):
        # The height of another sample above each tangent.
        step, other = np.roll(at, shift, axis=1) - at, np.roll(centre[0], shift, axis=0)
        height = other - centre[0] - (centre[1:] * step).sum(axis=0)
        size = np.abs(other) + np.abs(centre[0]) + np.abs(centre[1:] * step).sum(axis=0)
        doubt = 1e-12 * size + radius[0] + np.roll(radius[0], shift, axis=0) + (radius[1:] * np.abs(step)).sum(axis=0)
        convex &= ~(height < -doubt).any(axis=0)
        concave &= ~(height > doubt).any(axis=0)
    return convex, concave


def _looks_bent(shape: Shape, numbers: Array, box: Interval, side: int) -> bool:
    """For one instance: whether differences of gradients give a semidefinite Hessian at each sample."""
    count = len(box.lo)
    at = _samples(box)[:, : max(4, 8 * _SAMPLES // max(8, count))]
    step = 1e-4 * np.minimum(np.minimum(at - box.lo[:, None], box.hi[:, None] - at), 1 + np.abs(at))
    moved = at + step * np.eye(count, count + 1, 1)[:, None]
    found = gradients(shape, np.tile(numbers, moved[0].size), moved.reshape(count, -1))
    slopes, doubt = (each[1:].reshape(moved.shape).transpose(1, 0, 2) for each in found)
    sampled = side * (slopes[..., 1:] - slopes[..., :1]) * step.transpose(1, 0, 2)
    if not (np.isfinite(sampled).all() and step.all()):
        return False
    noise = (doubt[..., 0] * step[..., 0].T).sum(axis=1)
    diagonal = np.abs(np.einsum("cii->ci", sampled)) + 1e4 * noise[:, None] + 1e-150
    scaled = (sampled + sampled.transpose(0, 2, 1)) / (2 * np.sqrt(diagonal[:, :, None] * diagonal[:, None, :]))
    return bool((np.linalg.eigvalsh(scaled)[:, 0] > -0.01).all())


def _samples(box: Interval) -> Array:
    """Points of each instance's box, in the shape (arguments, samples, instances)."""
    nearest = np.clip(0.0, *box)
    lo, hi = np.where(np.isfinite(box), box, [nearest - 9 - np.abs(nearest), nearest + 9 + np.abs(nearest)])
    at: Array = lo[:, None] + _shares(len(lo))[..., None] * (hi - lo)[:, None]
    return at


@cache
def _shares(arguments: int) -> Array:
    """Points of the unit cube, as Weyl sequences. They crowd to the faces, where curvature changes first."""
    uniform = np.outer(np.sqrt(2.0 + 1.618034 * np.arange(arguments)), np.arange(1, _SAMPLES + 1) ** 2) % 1
    shares: Array = 0.001 + 0.998 * np.sin(0.5 * np.pi * uniform) ** 2
    return shares


@lru_cache(maxsize=4096)
def follows_from_hessian(shape: Shape, numbers: tuple[float, ...], side: int, ends: Ends) -> bool:
    """Whether the expression is smooth inside the box, and bends to `side` there."""
    is_smooth = _NOT_SMOOTH.isdisjoint(step.operation for step in shape.steps)
    if len(ends) > MOST_ARGUMENTS or len(shape.steps) > _MOST_STEPS or not is_smooth:
        return False
    box = Interval(*np.array(ends).T[..., None])
    if not _looks_bent(shape, np.reshape(numbers, (-1, 1)), box, side):
        return False

    def least(cells: Interval) -> Interval:
        return _least_eigenvalue(hessians(shape, numbers, cells)[0], side)

    def left_by(proves: Callable[[Interval], Mask]) -> Interval | None:
        """The cells that halving leaves unproved, or None if a point refutes it."""
        cells, budget = box, min(_MOST_CELLS, 1 + _MOST_ENTRIES // (len(shape.steps) * len(ends) ** 2))
        for _ in range(_MOST_HALVINGS):
            is_left = ~(proves(cells) & hessians(shape, numbers, _off_zero(cells, box))[1])
            cells = Interval(cells.lo[:, is_left], cells.hi[:, is_left])
            if not 0 < 2 * is_left.sum() < (budget := budget - len(is_left)):
                break
            if (least(Interval(*[0.5 * (cells.lo + cells.hi)] * 2)).hi < -_CLEARLY).any():
                return None
            cells = _halved(cells, box.hi - box.lo)
        return cells

    if (cells := left_by(lambda cells: least(cells).lo > _MARGIN)) is None or not cells.lo.size:
        return cells is not None
    # Intervals cannot show a Hessian to be singular. Where it looks so, its minors may.
    corners = np.hstack([*cells, np.clip(0.0, *cells)])
    if len(ends) > _MOST_FOR_MINORS or (least(Interval(corners, corners)).lo > _CLEARLY).all():
        return False
    from gdpc.passes.classify.symbolic import has_no_negative_minor

    signs = tuple(each.lo >= 0 for each in ends)
    cells = left_by(lambda own: (least(own).lo > _MARGIN) | has_no_negative_minor(shape, numbers, side, signs, own))
    return cells is not None and not cells.lo.size


def _off_zero(cells: Interval, box: Interval) -> Interval:
    """A function such as `log(x)` need not be smooth on a face of the box that lies at zero."""
    lo = np.where((cells.lo == 0) & (box.lo == 0), _EDGE * np.minimum(cells.hi, 1.0), cells.lo)
    return Interval(lo, np.where((cells.hi == 0) & (box.hi == 0), _EDGE * np.maximum(cells.lo, -1.0), cells.hi))


def _least_eigenvalue(hessian: Interval, side: int) -> Interval:
    """Per cell, that of the Hessian scaled to a diagonal of ones: the middle's, give or take the doubt's largest.

    It is -1 where the diagonal is negative, and NaN where nothing is known.
    """
    lo, hi = hessian if side > 0 else (-hessian.hi, -hessian.lo)
    diagonal, is_off = np.einsum("cii->ci", lo), ~np.eye(lo.shape[1], dtype=bool)
    scale = 0.5 / np.sqrt(diagonal[:, :, None] * diagonal[:, None, :])
    middle, doubt = (np.where(is_off, scale * each, 0.0) for each in (hi + lo, hi - lo))
    is_known = np.isfinite(middle + doubt).all(axis=(1, 2)) & (diagonal > 0).all(axis=1)
    middle[~is_known] = doubt[~is_known] = 0.0
    least, radius = 1 + np.linalg.eigvalsh(middle)[:, 0], np.linalg.eigvalsh(doubt)[:, -1]
    largest = np.einsum("cii->ci", hi)
    least = np.where(is_known, least, np.where((largest < 0).any(axis=1), -1.0, np.nan))
    return Interval(least - radius, least + radius + np.where(is_known, (largest / diagonal).max(axis=1) - 1, 0.0))


def _halved(cells: Interval, widths: Array) -> Interval:
    """Each along its widest side: by ratio where it keeps one sign, and otherwise by its share of the box."""
    lo, hi = cells
    has_sign = (lo > 0) | (hi < 0)
    spread = np.fmax(np.where(has_sign, np.abs(np.log(hi / lo)) / 3, 0.0), np.nan_to_num((hi - lo) / widths, nan=9.0))
    middle = np.where(has_sign, np.sign(lo) * np.sqrt(lo * hi), 0.5 * (lo + hi))
    middle = np.where((lo < 0) & (hi > 0), 0.0, middle)
    middle = np.where(np.isfinite(middle), middle, np.where(hi > 0, 1 + 4 * lo, -1 + 4 * hi))
    is_split = np.arange(len(lo))[:, None] == np.argmax(spread, axis=0)
    middle = np.clip(middle, lo, hi)
    return Interval(np.hstack([lo, np.where(is_split, middle, lo)]), np.hstack([np.where(is_split, middle, hi), hi]))
