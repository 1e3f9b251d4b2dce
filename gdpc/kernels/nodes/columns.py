"""Between the columns of a layout and those of its hull's LP."""

import math
from typing import NamedTuple

from gdpc.kernels.arrays import Flags, Floats, Ints, Matrix
from gdpc.kernels.toolchain.linking import kernel

_LEAST_WEIGHT = 1e-7


class Aliases(NamedTuple):
    """A layout's column, times its weight, is `factor * LP column + offset * weight`."""

    column: Ints
    factor: Floats
    offset: Floats
    weight_of: Ints
    own: Ints  # the layout's column for each of the LP's


@kernel
def zero_where_off(weight_of: Ints, box: Matrix, live: Matrix) -> None:
    for j in range(len(weight_of)):
        is_on = box[1, weight_of[j]] > 0
        live[0, j], live[1, j] = box[0, j] if is_on else 0.0, box[1, j] if is_on else 0.0


@kernel
def gather_box(columns: Ints, box: Matrix, lower: Floats, upper: Floats) -> bool:
    """Gives whether any end differs from what was there."""
    has_changed = False
    for k, j in enumerate(columns):
        has_changed |= (lower[k] != box[0, j]) | (upper[k] != box[1, j])
        lower[k], upper[k] = box[0, j], box[1, j]
    return has_changed


@kernel
def gather_ends(below: Ints, above: Ints, box: Matrix, ends: Floats) -> None:
    """The lower ends of some columns, and then minus the upper ends of others."""
    for k, j in enumerate(below):
        ends[k] = box[0, j]
    for k, j in enumerate(above):
        ends[len(below) + k] = -box[1, j]


@kernel
def lp_bounds(aliases: Aliases, live: Matrix, bounds: Matrix) -> None:
    for k in range(len(aliases.own)):
        j = aliases.own[k]
        is_optional = live[0, aliases.weight_of[j]] < 1
        bounds[0, k] = min(live[0, j], 0.0) if is_optional else live[0, j]
        bounds[1, k] = max(live[1, j], 0.0) if is_optional else live[1, j]


@kernel
def top_values(aliases: Aliases, point: Floats, values: Floats) -> None:
    for j in range(len(values)):
        values[j] = aliases.factor[j] * point[aliases.column[j]] + aliases.offset[j]


@kernel
def values_if_selected(aliases: Aliases, point: Floats, live: Matrix, values: Floats, weights: Floats) -> None:
    for j in range(len(values)):
        w = aliases.weight_of[j]
        weight = aliases.factor[w] * point[aliases.column[w]] + aliases.offset[w]
        weighted = aliases.factor[j] * point[aliases.column[j]] + aliases.offset[j] * weight
        weights[j] = weight if weight >= _LEAST_WEIGHT else 0.0
        values[j] = min(max(weighted / max(weight, _LEAST_WEIGHT), live[0, j]), live[1, j])


@kernel
def narrow_by_reduced_costs(own: Ints, bounds: Matrix, reduced: Floats, slack: float, box: Matrix) -> None:
    """A term's column is its value where the term is selected, so a new end holds for it whatever its weight."""
    for k in range(len(own)):
        reach = slack / abs(reduced[k]) if reduced[k] != 0 else math.inf
        if reach < bounds[1, k] - bounds[0, k]:
            if reduced[k] < 0:
                box[0, own[k]] = max(box[0, own[k]], bounds[1, k] - reach - 4e-16 * (abs(bounds[1, k]) + reach))
            else:
                box[1, own[k]] = min(box[1, own[k]], bounds[0, k] + reach + 4e-16 * (abs(bounds[0, k]) + reach))


@kernel
def find_fractional(is_integer: Flags, box: Matrix, point: Floats, tolerance: float, found: Ints) -> int:
    count = 0
    for j in range(len(point)):
        if is_integer[j] and box[0, j] < point[j] < box[1, j] and abs(point[j]) < 1e15:
            found[count] = j
            count += abs(point[j] - math.floor(point[j] + 0.5)) > tolerance
    return count


@kernel
def forget_reached_ends(aliases: Aliases, columns: Ints, box: Matrix, point: Floats, is_wanted: Flags) -> None:
    """An end that a point of the LP reaches cannot be tightened. `is_wanted` has the lower ends, and then the upper."""
    for k in range(len(columns)):
        j = columns[k]
        value = aliases.factor[j] * point[aliases.column[j]] + aliases.offset[j]
        margin = 0.01 * min(box[1, j] - box[0, j], 1e6)
        is_wanted[k] &= value - box[0, j] > margin
        is_wanted[len(columns) + k] &= box[1, j] - value > margin
