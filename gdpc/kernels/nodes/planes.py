"""Which planes of the atoms are wanted, and the rows that they make."""

import math

from gdpc.kernels.arrays import Flags, Floats, Ints
from gdpc.kernels.toolchain.linking import kernel

VIOLATION = 5e-8  # of a row, a little more than the LP's own tolerance
_SLIGHT = 0.5  # of the mean loss


@kernel
def choose_sides(
    result: Ints,
    true: Floats,
    values: Floats,
    weights: Floats,
    locked_below: Flags,
    locked_above: Flags,
    tolerance: float,
    side: Floats,
    depth: Floats,
) -> bool:
    """The side on which each instance errs by more than the tolerance, and how deep a cut must be to count."""
    found = False
    for k in range(len(result)):
        j = result[k]
        error, least = (true[k] - values[j]) * weights[j], tolerance * abs(values[j]) * weights[j] + VIOLATION
        # Where the atom is undefined, at the edge of its domain, either side may cut.
        below, above = locked_below[j] and not error <= least, locked_above[j] and not error >= -least
        side[k] = 0.0 if weights[j] == 0 else 1.0 if below else -1.0 if above else 0.0
        depth[k] = least * min(1.0, 1e7 / (1 + abs(values[j])))
        found |= side[k] != 0
    return found


@kernel
def choose_cuts(violation: Floats, depth: Floats, flow: Floats, column: Ints, is_cut: Flags) -> None:
    """Those that are deep enough. Given a `flow`, it leaves out those that would gain little, as each costs a pivot."""
    total, count = 0.0, 0
    for k in range(len(is_cut)):
        is_cut[k] = violation[k] > depth[k]
        total += violation[k] * flow[column[k]] if is_cut[k] and len(flow) else 0.0
        count += is_cut[k]
    for k in range(len(is_cut) if len(flow) else 0):
        loss = violation[k] * flow[column[k]]
        is_unseen = not loss > 1e-9 * total  # the proof does not pass through the atom, so the gain is unknown
        is_cut[k] &= is_unseen or loss * count > _SLIGHT * total


@kernel
def write_planes(slope: Floats, intercept: Floats, side: Floats, count: int, values: Floats, constants: Floats) -> None:
    """The entries and constants of `side * (slope . args - w + intercept) <= 0`, for `count` instances.

    The arrays go by plane, then by argument where they have one, and then by instance.
    """
    arguments = len(slope) // len(intercept)
    for plane in range(len(intercept) // count):
        for k in range(count):
            row = plane * count + k
            constants[row] = side[row] * intercept[row] if side[row] != 0 else math.nan
            for a in range(arguments):
                entry = slope[(plane * arguments + a) * count + k]
                values[(plane * (arguments + 1) + a) * count + k] = side[row] * entry
            values[(plane * (arguments + 1) + arguments) * count + k] = -side[row]
