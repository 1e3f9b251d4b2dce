"""The arrays that the method works in. All numbers in them are scaled.

They last from one LP to the next, so those with an entry for each constraint may be longer than `Vertex.side`.
"""

from typing import NamedTuple

from gdpc.kernels.arrays import Bytes, Flags, Floats, Ints, Matrix, Places

# Where a constraint is held. The first two are also the signs that their multipliers should have.
AT_LOWER, AT_UPPER, INACTIVE, UNBOUNDED_COLUMN = 1, -1, 0, 2
OPTIMAL, INFEASIBLE, UNBOUNDED, UNFINISHED, FAILED, CUT_OFF = range(6)
# The entries of `Basis.counts`.
UPDATES, IS_FACTORED, OPERATIONS, PIVOTS, NEEDY, SHARING = range(6)
MOST_UPDATES = 96
BLOCK = 4  # binary digits; a solve skips the blocks of so many positions that hold only zeros
FEASIBLE, DUAL_FEASIBLE, NEGLIGIBLE, LEAST_PIVOT = 1e-8, 2e-9, 1e-14, 1e-9


class Sparse(NamedTuple):
    start: Places
    place: Places
    value: Floats


class Problem(NamedTuple):
    normals: Sparse  # by constraint
    columns: Sparse  # the same entries, by column
    cost: Floats
    lower: Floats  # these three have an entry for each constraint
    upper: Floats
    scale: Floats  # the unit of a column, and the factor of a row
    box: Matrix  # unscaled; the rows are reduced for this box, and serve any box inside it
    is_folded: Flags  # by column: it is fixed, and its entries have gone into the ends of the rows


class Factors(NamedTuple):
    """A line for each position. Its entries before `middle` are at earlier positions, and the others at later ones."""

    start: Places
    middle: Places
    place: Places
    value: Floats


class Basis(NamedTuple):
    """Each position has an active constraint and a column. The matrix is L times U, and then times the updates."""

    active: Places
    column: Places
    position: Places  # of each column
    reciprocal: Floats  # of the diagonal; the updates' come last
    by_constraint: Factors  # U and then L; it goes on with a line for each update
    by_column: Factors  # L and then U
    updated: Places  # the position of each update
    updates: Matrix  # their entries again, by position
    counts: Ints


class Vertex(NamedTuple):
    """An entry for each constraint."""

    side: Bytes
    value: Floats
    multiplier: Floats  # the cost is the sum of the normals times these


class Scratch(NamedTuple):
    vector: Floats  # by position, or by column while factoring; all zeros between uses
    share: Floats  # by position: a vector in terms of the active normals
    rate: Floats  # by constraint; all zeros between uses
    need: Floats  # by constraint or by position: by how much it errs, beyond the tolerance
    weight: Floats  # likewise: Devex's estimate of the length of an edge
    sums: Floats  # by update
    needy: Places  # where `need` is positive, or was so at the last look
    sharing: Places  # where `share` is not zero
    moving: Places  # where `rate` is not zero
    degree: Ints
    is_touched: Flags  # by block: whether the vector that is being solved for has an entry there
    direction: Floats  # by column; all zeros between uses
    directed: Places  # where `direction` is not zero
    is_measured: Flags  # by constraint: whether it counts in the length of an edge
    is_needy: Flags  # whether it is in `needy`
