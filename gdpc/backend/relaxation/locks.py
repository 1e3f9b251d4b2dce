"""Variable locks (Achterberg, 2007): which columns and atoms a relaxation has a use for, and from which side."""

from typing import Any, NamedTuple

import numpy as np

from gdpc.atoms import Monomial, Norm
from gdpc.atoms.base import ABOVE, BELOW, Array, Atom, Indices, Mask
from gdpc.atoms.intervals import sign_of
from gdpc.backend.formulation.layout import Box, Group, Layout, interval

_Edges = list[tuple[Indices, Indices, Array]]  # a lock passes from a result to an argument, by its monotonicity
_Atoms = list[tuple[Group, Any]]


class Demand(NamedTuple):
    atoms: list[tuple[Group, Atom]]
    locks: dict[int, Mask]  # per side: the columns that would gain by lying on that side of their true value
    visible: Mask
    wrapped: Mask  # relaxed by an envelope that leaves nothing for its parts to add


def demand(layout: Layout, box: Box, fixed: Mask) -> Demand:
    rows = layout.rows
    constraint = rows.defines[rows.row] < 0
    binding = constraint & ~rows.implied[rows.row]
    locks = _first_locks(layout, binding)
    locks[2, rows.column[constraint]] = True
    is_variable = np.fromiter(map(layout.program.quantities.is_variable, layout.quantity), bool)
    locks[2, is_variable] = locks[2, layout.one] = True
    operators = [(group, group.atom(box)) for group in layout.operators]
    for group, atom in operators:
        partial = ~atom.is_defined(interval(box, group.args)) & (box[1][layout.weight[layout.scope[group.result]]] > 0)
        locks[:, group.args[:, partial].ravel()] = locks[2, group.result[partial]] = True

    wrapped = np.zeros(layout.size, bool)
    estimators = [(group, group.atom(box)) for group in layout.estimators]
    for group, atom in estimators:
        if group.shape is not None:
            wrapped[group.result] = atom.usable
    pressures = _pressures(layout, binding, _edges(layout, box, operators, estimators, wrapped))
    for group, atom in estimators:
        if group.kind in (Monomial, Norm):  # convex on the side that it is drawn to, so its tangents lose nothing
            bend, (down, up, _) = atom.curvature(interval(box, group.args)), pressures[:, group.result]
            wrapped[group.result] = ((bend > 0) & ~up) | ((bend < 0) & ~down)
    _spread(locks, _edges(layout, box, operators, estimators, wrapped))

    def varies(group: Group) -> Mask:
        return locks[2, group.result] & ~(fixed[group.result] & fixed[group.args].all(axis=0))

    kept = [group.only(varies(group) & ~wrapped[group.result]) for group in layout.operators]
    atoms = [(group, group.atom(box)) for group in kept if len(group.result)]
    for group, atom in estimators:
        keep = varies(group) & (wrapped[group.result] | (group.shape is None))
        if keep.any():
            atoms.append((group, atom) if keep.all() else (group.only(keep), group.only(keep).atom(box)))
    is_column = locks[2] & ~fixed
    is_summand = np.bincount(rows.column, minlength=layout.size) > 0  # a mere factor is relaxed with its monomial
    for group in layout.joint_hulls:
        gains = group.atom(box).gains(interval(box, group.args), pressures[:, group.result], pressures[:, group.args])
        gains &= is_column[group.result] & is_column[group.args].all(axis=0)
        gaining = group.only(gains & is_summand[group.result])
        if len(gaining.result):
            atoms.append((gaining, gaining.atom(box)))
    atoms += [(group, group.atom(box)) for group in layout.implied_hulls]
    return Demand(atoms, {BELOW: locks[0], ABOVE: locks[1]}, locks[2], wrapped)


def deferred_columns(layout: Layout) -> Mask:
    """Those that a projected LP does without, since the implied hulls say what matters of them."""
    quantities, hulls = layout.program.quantities, [hull for scope in layout.scopes for hull in scope.hulls]
    if not (variables := frozenset[int]().union(*(hull.deferred for hull in hulls))):
        return np.zeros(layout.size, bool)
    kept = {q for hull in hulls for q in (hull.result, *quantities.definitions[hull.result].args)}
    is_deferred = np.array([not (q in kept or variables.isdisjoint(quantities.support(q))) for q in layout.quantity])
    return is_deferred | is_deferred[layout.weight[layout.scope]]


def _edges(layout: Layout, box: Box, operators: _Atoms, estimators: _Atoms, wrapped: Mask) -> _Edges:
    rows, links = layout.rows, layout.links
    edges: _Edges = []
    for group, _ in estimators:
        signs = np.zeros(group.args.shape) if group.shape is not None else np.full(group.args.shape, np.nan)
        if group.kind is Monomial:
            signs = np.where(wrapped[group.result], np.sign(group.numbers), np.nan)
        elif group.kind is Norm:
            signs = np.where(wrapped[group.result], sign_of(interval(box, group.args)), np.nan)
        edges += [(group.result, *pair) for pair in zip(group.args, signs, strict=True)]
    defines = rows.defines[rows.row]
    entries = (defines >= 0) & (rows.column != defines) & ~wrapped[defines]
    edges.append((defines[entries], rows.column[entries], np.sign(rows.value[entries])))
    for group, atom in operators:
        bare, signs = ~wrapped[group.result], atom.monotonicity(interval(box, group.args))
        edges += [(group.result[bare], *pair) for pair in zip(group.args[:, bare], signs[:, bare], strict=True)]
    parent = links.parent[links.link]
    return [*edges, (parent, links.child, np.ones(len(parent))), (links.child, parent, np.ones(len(parent)))]


def _first_locks(layout: Layout, binding: Mask) -> Mask:
    """Per column: held from below, held from above, shown. `binding` marks the entries of rows that count."""
    locks, rows = np.zeros((3, layout.size), bool), layout.rows
    capped, floored = np.isfinite(rows.upper)[rows.row], np.isfinite(rows.lower)[rows.row]
    locks[0, rows.column[binding & np.where(rows.value > 0, capped, floored)]] = True
    locks[1, rows.column[binding & np.where(rows.value > 0, floored, capped)]] = True
    locks[0, layout.objective] = locks[2, layout.objective] = True
    for group in layout.implied_hulls:
        locks[0, group.result] = locks[1, group.args[list(group.kind.rises_in)]] = locks[2, group.result] = locks[
            2, group.args
        ] = True
    return locks


def _spread(locks: Mask, edges: _Edges) -> None:
    source, target, sign = (np.concatenate(arrays) for arrays in zip(*edges, strict=True))
    count = -1
    while count != (count := int(locks.sum())):
        below, above, shown = locks[:, source]
        locks[0, target[(below & (sign >= 0)) | (above & (sign <= 0))]] = True
        locks[1, target[(above & (sign >= 0)) | (below & (sign <= 0))]] = True
        locks[2, target[shown]] = True


def _pressures(layout: Layout, binding: Mask, edges: _Edges) -> Mask:
    """Which way the objective draws each column.

    Unlike a lock, this passes straight through an equality like `cost == f(x)`. It only guides, and proves nothing.
    """
    rows = layout.rows
    tying = ((np.bincount(rows.row) == 2) & (rows.lower == rows.upper))[rows.row]
    one, other = rows.column[tying].reshape(-1, 2).T
    sign = -np.sign(rows.value[tying]).reshape(-1, 2).prod(axis=1)
    pressures = _first_locks(layout, binding & ~tying)
    _spread(pressures, [*edges, (one, other, sign), (other, one, sign)])
    return pressures
