"""`sin`, `cos`, `tan` and `tanh`."""

from collections.abc import Sequence

import numpy as np

from gdpc.atoms.base import Array, Interval, Symbolic
from gdpc.atoms.univariate import Univariate
from gdpc.kernels.operators import kinds


class Sin(Univariate):
    name = "sin"
    code = kinds.SIN

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0].sin()


class Cos(Univariate):
    name = "cos"
    code = kinds.COS

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0].cos()


class Tan(Univariate):
    name = "tan"
    code = kinds.TAN

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0].tan()

    def smooth_piece(self, at: Array) -> Interval:
        centre = np.pi * np.round(at / np.pi)
        return Interval(centre - np.pi / 2, centre + np.pi / 2)


class Tanh(Univariate):
    name = "tanh"
    code = kinds.TANH

    def symbolic(self, args: Sequence[Symbolic]) -> Symbolic:
        return args[0].tanh()
