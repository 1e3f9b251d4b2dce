"""Where the relaxation's point errs, which variables are to blame, and what splitting them is likely to gain."""

import math
from typing import NamedTuple

from gdpc.kernels.arrays import Flags, Floats, Ints, Matrix
from gdpc.kernels.toolchain.linking import kernel

_NARROWEST = 1e-11  # relative
_PRIOR = 0.3  # what the mean of all pseudo-costs counts for, in observations
_RELIABLE = 4  # observations in each direction, from which a pseudo-cost needs no strong branching
_LEAST_DISTANCE = 0.005  # of the farthest term's
_SCORE_FLOOR = 0.02  # of the largest gain, which is added to each before they are multiplied


class Instances(NamedTuple):
    """The atoms of a hull."""

    result: Ints  # a column of the layout
    place: Ints  # the same in the LP
    locked_below: Flags
    locked_above: Flags


class Terms(NamedTuple):
    """Of some disjunctions."""

    start: Ints  # of each disjunction's
    boolean: Ints
    room: Floats  # for a number per term of one disjunction


class Errors(NamedTuple):
    """One entry per instance of an atom."""

    amount: Floats  # by how much the relaxation cheats, times the term's weight
    loss: Floats  # about what that costs the bound
    convex: Flags  # whether tangents could mend it


@kernel
def find_errors(
    atoms: Instances,
    true: Floats,
    bends: Floats,
    values: Floats,
    weights: Floats,
    flow: Floats,
    gap: float,
    out: Errors,
) -> float:
    """Gives the share of the loss that tangents could mend."""
    relative_total = seen = total = mendable = 0.0
    for k, j in enumerate(atoms.result):
        signed = true[k] - values[j]
        is_needed = atoms.locked_below[k] if signed > 0 else atoms.locked_above[k]
        out.amount[k] = (abs(signed) * is_needed if math.isfinite(signed) else 1e6) * weights[j]
        relative = _relative(out.amount[k], values[j])
        out.loss[k], out.convex[k] = out.amount[k] * flow[atoms.place[k]] * (relative > 0), bends[k] * signed > 0
        relative_total += relative
        seen += out.loss[k]
    # An atom that the proof does not pass through may still be why the point is infeasible, and the gap open.
    price = (0.05 * max(seen, gap) + 1e-9) / (relative_total + 1e-300)
    for k, j in enumerate(atoms.result):
        relative = _relative(out.amount[k], values[j])
        out.loss[k] += relative * price if relative > 0 else 0.0
        total += out.loss[k]
        mendable += out.loss[k] if out.convex[k] else 0.0
    return mendable / (total + 1e-300)


def _relative(amount: float, value: float) -> float:
    share = amount / (1 + abs(value))
    return share if share >= 1e-10 else 0.0


@kernel
def find_widths(box: Matrix, root_width: Floats, widths: Floats) -> None:
    """Relative to the root's. Zero where a range cannot be split."""
    for j in range(len(widths)):
        width, size = box[1, j] - box[0, j], abs(min(max(0.0, box[0, j]), box[1, j]))
        scale = root_width[j] if math.isfinite(root_width[j]) else 1e3 + max(abs(box[0, j]), abs(box[1, j]))
        is_splittable = width > _NARROWEST * size + 1e-30 and size < 1e15
        widths[j] = 0.0 if not is_splittable else width / scale if math.isfinite(width) else 10.0


@kernel
def spread_violations(errors: Errors, start: Ints, variable: Ints, widths: Floats, scores: Floats) -> None:
    """Shares each atom's loss among its variables, which begin at `start`, by their widths."""
    for k in range(len(errors.loss)):
        total = 1e-300
        for p in range(start[k], start[k + 1]):
            total += widths[variable[p]]
        loss = errors.loss[k] * (1e-3 if errors.convex[k] else 1.0)  # cuts mend that side, so it is a last resort
        for p in range(start[k], start[k + 1]):
            scores[variable[p]] += loss * (widths[variable[p]] / total)


@kernel
def rate_halves(
    gains: Matrix, counts: Matrix, split: Ints, distance: Matrix, scores: Floats, is_unreliable: Flags
) -> None:
    """Scores the splits of these variables by their pseudo-costs, and marks those that are not yet reliable."""
    prior = _PRIOR * (_total(gains[0]) + _total(gains[1])) / (_total(counts[0]) + _total(counts[1]))
    for k, j in enumerate(split):
        down = (gains[0, j] + prior) / (counts[0, j] + _PRIOR) * distance[0, k]
        up = (gains[1, j] + prior) / (counts[1, j] + _PRIOR) * distance[1, k]
        floor = _SCORE_FLOOR * max(down, up) + 1e-12
        scores[k], is_unreliable[k] = (down + floor) * (up + floor), min(counts[0, j], counts[1, j]) < _RELIABLE


@kernel
def rate_orderings(
    terms: Terms,
    upper: Floats,
    gains: Floats,
    counts: Floats,
    numbers: Ints,
    scores: Floats,
    is_unreliable: Flags,
    distance: Floats,
) -> None:
    """The same for a child per open term. `distance` comes as what each term is broken by, and is made positive."""
    prior = _PRIOR * _total(gains) / _total(counts)
    for k, number in enumerate(numbers):
        own = range(terms.start[number], terms.start[number + 1])
        farthest, children, is_unreliable[k] = 0.0, 0, False
        for term in own:
            farthest = max(farthest, distance[term] if upper[terms.boolean[term]] > 0 else 0.0)
        for term in own:
            j = terms.boolean[term]
            if upper[j] > 0:
                distance[term] = max(distance[term], 0.0) + _LEAST_DISTANCE * farthest + 1e-9
                terms.room[children] = (gains[j] + prior) / (counts[j] + _PRIOR) * distance[term]
                is_unreliable[k] |= counts[j] < 1
                children += 1
        scores[k] = score(terms.room[:children])


def score(gains: Floats) -> float:
    """Of a split whose children raise the bound by so much: for two, their product."""
    floor = logarithm = 0.0
    for gain in gains:
        floor = max(floor, _SCORE_FLOOR * gain)
    for gain in gains:
        logarithm += math.log(gain + floor + 1e-12)
    return math.exp(min(2 * logarithm / len(gains), 700.0)) * 2 / len(gains)


def _total(values: Floats) -> float:
    total = 1e-9
    for value in values:
        total += value
    return total
