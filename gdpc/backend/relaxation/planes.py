"""The planes of atoms as rows over a layout's columns, written into arrays that many groups share."""

from collections.abc import Iterable, Sized

import numpy as np

from gdpc.atoms.base import Array, Indices, Planes
from gdpc.backend.formulation.layout import Group
from gdpc.kernels.nodes.planes import write_planes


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
