"""Where the relaxation's point errs, which variables are to blame, and what splitting them is likely to gain."""

import math
from typing import NamedTuple

from gdpc.kernels.arrays import Flags, Floats, Ints, Matrix
from gdpc.kernels.linking import kernel

_NARROWEST = 1e-11  # relative
_PRIOR = 0.3  # what the mean of all pseudo-costs counts for, in observations


class Instances(NamedTuple):
    """The atoms of a hull."""

    result: Ints  # a column of the layout
    place: Ints  # the same in the LP
    needs_below: Flags
    needs_above: Flags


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
        is_needed = atoms.needs_below[k] if signed > 0 else atoms.needs_above[k]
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
def spread_blame(errors: Errors, start: Ints, variable: Ints, widths: Floats, blame: Floats) -> None:
    """Shares each atom's loss among its variables, which begin at `start`, by their widths."""
    for k in range(len(errors.loss)):
        total = 1e-300
        for p in range(start[k], start[k + 1]):
            total += widths[variable[p]]
        loss = errors.loss[k] * (1e-3 if errors.convex[k] else 1.0)  # cuts mend that side, so it is a last resort
        for p in range(start[k], start[k + 1]):
            blame[variable[p]] += loss * (widths[variable[p]] / total)


@kernel
def rate_candidates(gains: Matrix, counts: Matrix, keys: Ints, distance: Matrix, scores: Floats, is_new: Flags) -> int:
    """By their pseudo-costs, of which each half has a mean of its own. Counts those not yet seen both ways."""
    half = gains.shape[1] // 2
    means = _mean(gains, counts, 0, half), _mean(gains, counts, half, 2 * half)
    new = 0
    for k, key in enumerate(keys):
        prior = _PRIOR * means[key // half]
        down = (gains[0, key] + prior) / (counts[0, key] + _PRIOR) * distance[0, k]
        up = (gains[1, key] + prior) / (counts[1, key] + _PRIOR) * distance[1, k]
        scores[k], is_new[k] = score(down, up), min(counts[0, key], counts[1, key]) < 1
        new += is_new[k]
    return new


def _mean(gains: Matrix, counts: Matrix, first: int, last: int) -> float:
    gain = count = 1e-9
    for key in range(first, last):
        gain += gains[0, key] + gains[1, key]
        count += counts[0, key] + counts[1, key]
    return gain / count


def score(down: float, up: float) -> float:
    """Of a split whose children raise the bound by so much."""
    floor = 0.02 * max(down, up) + 1e-12
    return (down + floor) * (up + floor)
