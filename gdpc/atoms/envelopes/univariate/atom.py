"""The atom itself, which hands its program and its table to the kernels."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy import ascontiguousarray as packed

from gdpc.atoms.base import ABOVE, BELOW, Array, Atom, Curved, Indices, Interval, Mask, Planes, Symbolic
from gdpc.atoms.envelopes.univariate.envelope import KNOT_SIZE
from gdpc.atoms.envelopes.univariate.evaluation import Symbolics
from gdpc.atoms.envelopes.univariate.planes import curve_curvatures, curve_cuts, curve_secants
from gdpc.atoms.envelopes.univariate.program import program_of, values_of
from gdpc.atoms.envelopes.univariate.table import tabulate
from gdpc.ir.shape import Shape


class Curve(Atom):
    """`usable` marks the instances whose planes can stand in for the operators inside. The others get no planes."""

    name = "univariate"
    facet_sides = (BELOW, ABOVE)

    def __init__(self, numbers: Array, box: Interval, shape: Shape) -> None:
        super().__init__(numbers, box)
        self.shape = shape
        self._program = program_of(shape, numbers)
        with np.errstate(all="ignore"):
            self._table = tabulate(shape, numbers, Interval(box.lo[0], box.hi[0]))
        self.usable: Mask = self._table.usable[self._table.rows]
        self._knots = np.zeros((self._table.starts.shape[1] + 1, KNOT_SIZE))
        self._smooth = not any(step.operation in ("abs", "min", "max") for step in shape.steps)

    def value(self, args: Array) -> Array:
        return values_of(self._program, args[0])

    def curvature(self, box: Interval) -> Array:
        curvatures = np.empty(self.usable.size)
        curve_curvatures(self._table, packed(box.lo, float), packed(box.hi, float), curvatures)
        return curvatures

    def facets(self, box: Interval) -> Planes:
        slopes, intercepts = np.empty((2, self.usable.size)), np.empty((2, self.usable.size))
        curve_secants(self._program, self._table, packed(box.lo, float), packed(box.hi, float), slopes, intercepts)
        return Planes(slopes[:, None], intercepts)

    def cut(self, box: Interval, at: Array, side: Array) -> Planes:
        planes = Planes(np.empty((1, self.usable.size)), np.empty(self.usable.size))
        lo, hi = packed(box.lo, float), packed(box.hi, float)
        curve_cuts(self._program, self._table, self._knots, lo, hi, packed(at, float), packed(side, float), *planes)
        return planes

    def curved(self, box: Interval) -> list[Curved]:
        curvature = self.curvature(box) * self._smooth
        sides = [(side, np.flatnonzero(curvature == side)) for side in (BELOW, ABOVE)]
        return [Curved(which, side, partial(self.symbolic, which=which)) for side, which in sides if which.size]

    def symbolic(self, args: Sequence[Symbolic], which: Indices | slice = slice(None)) -> Symbolic:
        return Symbolics().run(self.shape, self.numbers[:, which], args[0])
