"""Which columns and atoms a relaxation has a use for, and from which side."""

from typing import NamedTuple

import numpy as np

from gdpc.atoms.base import ABOVE, BELOW, Array, Atom, Indices, Mask
from gdpc.backend.layout import Box, Group, Layout, interval


class Demand(NamedTuple):
    atoms: list[tuple[Group, Atom]]
    needs: dict[int, Mask]  # per side: the columns that would gain by lying on that side of their true value
    visible: Mask
    wrapped: Mask  # relaxed by an envelope that leaves nothing for its parts to add


def demand(layout: Layout, box: Box, fixed: Mask) -> Demand:
    needs = np.zeros((3, layout.size), bool)  # held from below, held from above, shown
    rows, links = layout.rows, layout.links
    edges: list[tuple[Indices, Indices, Array]] = []  # a need passes from a result to an argument, by its monotony

    constraint = rows.defines[rows.row] < 0
    binding = constraint & ~rows.implied[rows.row]
    capped, floored = np.isfinite(rows.upper)[rows.row], np.isfinite(rows.lower)[rows.row]
    needs[0, rows.column[binding & np.where(rows.value > 0, capped, floored)]] = True
    needs[1, rows.column[binding & np.where(rows.value > 0, floored, capped)]] = True
    needs[2, rows.column[constraint]] = True
    needs[0, layout.objective] = needs[2, layout.objective] = True
    is_variable = np.fromiter(map(layout.program.quantities.is_variable, layout.quantity), bool)
    needs[2, is_variable] = needs[2, layout.one] = True

    wrapped = np.zeros(layout.size, bool)
    estimators = [(group, group.atom(box)) for group in layout.estimators]
    for group, atom in estimators:
        if group.shape is not None:
            wrapped[group.result] = atom.usable
        edges += [
            (group.result, arg, np.full(len(arg), 0.0 if group.shape is not None else np.nan)) for arg in group.args
        ]
    entries = ~constraint & (rows.column != rows.defines[rows.row]) & ~wrapped[rows.defines[rows.row]]
    edges.append((rows.defines[rows.row[entries]], rows.column[entries], np.sign(rows.value[entries])))
    for group in layout.operators:
        atom, args = group.atom(box), interval(box, group.args)
        partial = ~atom.is_defined(args) & (box[1][layout.weight[layout.scope[group.result]]] > 0)
        needs[:, group.args[:, partial].ravel()] = needs[2, group.result[partial]] = True
        bare = ~wrapped[group.result]
        edges += [
            (group.result[bare], *pair) for pair in zip(group.args[:, bare], atom.monotony(args)[:, bare], strict=True)
        ]
    parent = links.parent[links.link]
    edges += [(parent, links.child, np.ones(len(parent))), (links.child, parent, np.ones(len(parent)))]

    source, target, sign = (np.concatenate(arrays) for arrays in zip(*edges, strict=True))
    count = -1
    while count != (count := int(needs.sum())):
        below, above, shown = needs[:, source]
        needs[0, target[(below & (sign >= 0)) | (above & (sign <= 0))]] = True
        needs[1, target[(above & (sign >= 0)) | (below & (sign <= 0))]] = True
        needs[2, target[shown]] = True

    def varies(group: Group) -> Mask:
        return needs[2, group.result] & ~(fixed[group.result] & fixed[group.args].all(axis=0))

    kept = [group.only(varies(group) & ~wrapped[group.result]) for group in layout.operators]
    atoms = [(group, group.atom(box)) for group in kept if len(group.result)]
    for group, atom in estimators:
        keep = varies(group) & (wrapped[group.result] | (group.shape is None))
        if keep.any():
            atoms.append((group, atom) if keep.all() else (group.only(keep), group.only(keep).atom(box)))
    return Demand(atoms, {BELOW: needs[0], ABOVE: needs[1]}, needs[2], wrapped)
