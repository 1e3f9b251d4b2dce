"""Estimates how large each variable is, from its propagated bounds and from the rows that it stands in.

Bounds alone mislead, because people write 1e9 for "no limit". No proof rests on a size: a poor one slows the search.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from gdpc import atoms
from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.formulate import propagated
from gdpc.backend.formulation.tape import Tape
from gdpc.backend.scaling.curtis_reid import SizeFit
from gdpc.passes.lowering.magnitudes import degree_of
from gdpc.passes.program import Apply, Linear, Program, scopes, terms_of

_ROUNDS = 2  # of reweighting, which turns least squares into a fit that outliers cannot drag
_LOOSE = 10.0  # binary digits above the rows' estimate, from which a bound is not believed
_NOISE = 17.0  # binary digits below it, from which a propagated bound is not believed
_HEADROOM = 4.0  # binary digits from a typical value to a large one
_MOST_DIGITS = 900  # binary ones, of an exponent
_SAMPLES = 9
_ORDINARY = (1e-4, 1e12)
_LARGEST_ORDINARY_BOUND = 1e9


class Sizes(NamedTuple):
    variables: Array  # how large each one gets
    costs: Array  # by how much each summand of the objective varies, or else how large it is
    spread: float  # of the objective's values, which is less than its summands suggest where they cancel
    clearance: float  # from zero to the objective's range; negative if zero is inside it
    is_extreme: bool  # some summand is so near to overflow or underflow that a unit could push it over
    is_ordinary: bool  # no number is so small or so large that fixed thresholds would misjudge it

    @property
    def objective(self) -> float:
        """The objective's own scale. It errs towards zero."""
        return float(min(self.costs.min(), self.spread)) if len(self.costs) else 1.0


def estimate_sizes(program: Program, clock: Clock) -> Sizes:
    layout, box, _ = propagated(program, clock)
    clearance = -math.inf if box is None else float(max(box[0, layout.objective], -box[1, layout.objective]))
    count, tape = len(program.model.variables), Tape(program.quantities)
    declared = np.array([program.quantities.lower[:count], program.quantities.upper[:count]]).reshape(2, count)
    box = declared if box is None else np.where(box[0, :count] <= box[1, :count], box[:, :count], declared)
    fit = SizeFit(program, _logarithms(tape.ranges(box)[0])[1], clock)
    # Where summands cancel, propagation may leave a range of mere rounding errors, which must not be magnified.
    is_noise = _logarithms(box)[1] < np.minimum(fit.improve()[:count], _logarithms(declared)[1]) - _NOISE
    ranges, _ = tape.ranges(np.where(is_noise, declared, box))
    smallest, largest = _logarithms(ranges)
    smallest = np.where(program.quantities.integer, np.maximum(smallest, 0.0), smallest)
    for _ in range(_ROUNDS):
        fit.hold_within(smallest, largest)
        fit.improve()
    typical = fit.hold_within(smallest, largest)
    large = np.where(largest <= typical + _LOOSE, largest, typical + _HEADROOM)
    variables = np.exp2(np.clip(large[:count], -_MOST_DIGITS, _MOST_DIGITS))
    width = ranges[1] - ranges[0]
    varying = np.fmin(np.exp2(typical), np.where(width > 1e-9 * np.exp2(typical), width, np.inf))
    objective = program.quantities.definitions[program.objective]
    assert isinstance(objective, Linear)
    costs = np.array([abs(c) * varying[q] for q, c in terms_of(objective) if ranges[:, q].any()])
    costs = costs[(costs > 0) & (costs < np.inf)]
    is_ordinary = _is_ordinary(program, np.exp2(typical), declared)
    spread = _spread(program, tape, box, variables)
    return Sizes(variables, costs, spread, clearance, _is_extreme(program, variables), is_ordinary)


def _is_ordinary(program: Program, typical: Array, declared: Array) -> bool:
    """It looks at the quantities, the bounds, the costs per unit, and the largest summand of each row."""
    objective = program.quantities.definitions[program.objective]
    assert isinstance(objective, Linear)
    sizes = typical.tolist()
    rows = (row for scope in scopes(program.root) for row in scope.rows if row.args)
    summands = [max(abs(c) * sizes[q] for q, c in terms_of(row)) for row in rows]
    numbers = np.abs([*sizes, *objective.coefficients, *summands])
    has_huge_bound = (np.abs(declared[np.isfinite(declared)]) > _LARGEST_ORDINARY_BOUND).any()
    return bool(((_ORDINARY[0] <= numbers) & (numbers <= _ORDINARY[1])).all() and not has_huge_bound)


def _is_extreme(program: Program, variables: Array) -> bool:
    """Whether a coefficient could leave the range of doubles if it took in the sizes of its variables."""
    definitions = program.quantities.definitions
    digits = np.abs(np.log2(variables)).tolist()  # that a quantity may bring to a coefficient
    for definition in definitions[len(digits) :]:
        inherited = [digits[arg] for arg in definition.args]
        if isinstance(definition, Linear):
            inherited = [abs(math.log2(abs(c))) + digits[q] for q, c in terms_of(definition)]
        elif isinstance(definition, Apply) and definition.atom in (atoms.Product, atoms.Quotient):
            inherited = [sum(inherited)]
        elif isinstance(definition, Apply):
            inherited = [each * abs(degree_of(definition.atom, definition.numbers) or 0.0) for each in inherited]
        digits.append(max(inherited, default=0.0))
    rows = (row for scope in scopes(program.root) for row in scope.rows)
    in_rows = (abs(math.log2(abs(c))) + digits[q] for row in rows for q, c in terms_of(row))
    return max(itertools.chain(digits, in_rows), default=0.0) > _MOST_DIGITS


def _logarithms(ranges: Array) -> tuple[Array, Array]:
    """Of the least and the greatest magnitude in each range. Where they say nothing, they are infinite."""
    smallest, largest = np.log2(np.abs(np.clip(0.0, *ranges))), np.log2(np.abs(ranges).max(axis=0))
    return np.where(np.isfinite(smallest), smallest, -np.inf), np.where(np.isfinite(largest), largest, np.inf)


def _spread(program: Program, tape: Tape, box: Array, sizes: Array) -> float:
    """The median distance between the objective's values at random points. Infinite if that shows nothing."""
    lower, upper = np.clip([-sizes, sizes], *box)
    points = lower + (upper - lower) * np.random.default_rng(0).random((_SAMPLES, len(sizes)))
    values = np.array([tape.values(point)[program.objective] for point in points])
    values = values[np.isfinite(values)]
    spread = float(np.median(np.abs(np.diff(values)))) if len(values) > 1 else 0.0
    return spread if spread > 1e-12 * np.abs(values).max(initial=0.0) else math.inf
