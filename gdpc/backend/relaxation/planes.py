"""The planes of atoms as rows over a layout's columns, written into arrays that many groups share."""

from collections.abc import Iterable, Sized

import numpy as np

from gdpc.atoms.base import Array, Indices, Interval, Planes
from gdpc.backend.formulation.layout import Box, Group
from gdpc.kernels.nodes.columns import gather_box
from gdpc.kernels.nodes.planes import write_planes


class ArgumentBox:
    """The ranges of a group's arguments, in arrays that are written anew for each box."""

    def __init__(self, group: Group) -> None:
        self._columns = group.args.flatten()
        self._lower, self._upper = np.full((2, len(self._columns)), np.nan)
        self.interval = Interval(self._lower.reshape(group.args.shape), self._upper.reshape(group.args.shape))

    def move_to(self, box: Box) -> bool:
        """Gives whether the ranges have changed."""
        return gather_box(self._columns, box, self._lower, self._upper)


def plane_places(group: Group, copies: int = 1) -> tuple[Indices, Indices]:
    """The row and the column of each entry of `copies` planes per instance, in the order of `put_planes`."""
    columns = np.concatenate([group.args, group.result[None]])
    rows = np.arange(copies * len(group.result)).reshape(copies, 1, -1)
    shape = copies, *columns.shape
    return np.broadcast_to(rows, shape).ravel(), np.broadcast_to(columns, shape).ravel()


def put_planes(planes: Planes, side: Array, values: Array, constants: Array) -> None:
    """`side` has an entry for each plane. Where that is zero, the row's constant is NaN."""
    write_planes(planes.slope.ravel(), planes.intercept.ravel(), side, planes.slope.shape[-1], values, constants)


def stretches(values: Array, constants: Array, parts: Iterable[tuple[Sized, Sized]]) -> list[tuple[Array, Array]]:
    """Views of the two arrays, one after another, as long as those of each part."""
    views = []
    for own_values, own_constants in parts:
        views.append((values[: len(own_values)], constants[: len(own_constants)]))
        values, constants = values[len(own_values) :], constants[len(own_constants) :]
    return views
