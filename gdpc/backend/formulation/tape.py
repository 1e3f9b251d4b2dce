"""Evaluates all of a program's quantities from the model's variables, a level and a kind at a time."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from gdpc.atoms.base import Array, Indices, Mask
from gdpc.backend.formulation.layout import Group, indices, interval
from gdpc.backend.lp.least_squares import Sparse
from gdpc.passes.program import Apply, Derived, Linear, Quantities


class Sums(NamedTuple):
    """`constant + matrix . values`, with the matrix in triplets."""

    row: Indices
    column: Indices
    value: Array
    constant: Array

    @staticmethod
    def of(forms: list[Linear]) -> "Sums":
        row = np.repeat(np.arange(len(forms)), indices(len(form.args) for form in forms))
        value = np.array([c for form in forms for c in form.coefficients], dtype=float)
        return Sums(row, indices(q for form in forms for q in form.args), value, np.array([f.constant for f in forms]))

    def at(self, values: Array) -> Array:
        return self.constant + np.bincount(self.row, self.value * values[self.column], len(self.constant))

    def over(self, box: Array) -> Array:
        ends = np.sort(self.value * box[:, self.column], axis=0)
        total, size = (np.array([np.bincount(self.row, e, len(self.constant)) for e in x]) for x in (ends, abs(ends)))
        return total + self.constant + (size + np.abs(self.constant)) * [[-1e-13], [1e-13]]

    def any(self, mask: Mask) -> Mask:
        return np.bincount(self.row, mask[self.column], len(self.constant)) > 0


class SumStage(NamedTuple):
    result: Indices
    sums: Sums
    boolean: bool


class AtomStage(NamedTuple):
    group: Group
    atom: Any


class Tape:
    def __init__(self, quantities: Quantities) -> None:
        self.size = len(quantities.definitions)
        self.stages: list[SumStage | AtomStage] = []
        level = [0] * self.size
        members: dict[tuple[int, Any], list[int]] = defaultdict(list)
        for quantity, definition in enumerate(quantities.definitions):
            if isinstance(definition, Linear | Apply | Derived):
                args = definition.form.args if isinstance(definition, Derived) else definition.args
                level[quantity] = 1 + max((level[arg] for arg in args), default=0)
                kind = definition.atom if isinstance(definition, Apply) else getattr(definition, "boolean", False)
                members[level[quantity], kind].append(quantity)
        self.is_step = np.array([isinstance(each, Derived) and each.boolean for each in quantities.definitions], bool)
        anywhere = np.full((2, self.size), np.inf) * [[-1], [1]]
        for (_, kind), results in sorted(members.items(), key=lambda item: item[0][0]):
            definitions: list[Any] = [quantities.definitions[q] for q in results]
            if isinstance(kind, bool):
                self.stages.append(
                    SumStage(indices(results), Sums.of([getattr(d, "form", d) for d in definitions]), kind)
                )
            else:
                inputs = np.array([d.args for d in definitions], dtype=np.intp).T
                group = Group(kind, indices(results), inputs, np.array([d.numbers for d in definitions]).T.copy(), None)
                self.stages.append(AtomStage(group, group.atom(anywhere)))

    def values(self, point: Array) -> Array:
        """NaN where a quantity is undefined."""
        values = np.empty(self.size)
        values[: len(point)] = point
        for stage in self.stages:
            if isinstance(stage, AtomStage):
                values[stage.group.result] = stage.atom.value(values[stage.group.args])
            else:
                total = stage.sums.at(values)
                values[stage.result] = total > 0.5 if stage.boolean else total
        return values

    def jacobian(self, sums: Sums, rows: Mask, values: Array, variables: int) -> Sparse:
        """The slopes of some of the sums in the variables, in reverse mode. An infinite slope counts as zero."""
        kept = rows[sums.row]
        row, column, value = sums.row[kept], sums.column[kept], sums.value[kept]
        for stage in reversed(self.stages):
            result = stage.group.result if isinstance(stage, AtomStage) else stage.result
            place = np.searchsorted(result, column).clip(max=len(result) - 1)
            is_here = result[place] == column
            if not is_here.any():
                continue
            inner = _slopes(stage, values)
            length = np.bincount(inner.row, minlength=len(result))
            count = length[place[is_here]]
            entry = np.repeat(np.cumsum(length)[place[is_here]] - np.cumsum(count), count) + np.arange(count.sum())
            row = np.concatenate([row[~is_here], np.repeat(row[is_here], count)])
            column = np.concatenate([column[~is_here], inner.column[entry]])
            value = np.concatenate([value[~is_here], np.repeat(value[is_here], count) * inner.value[entry]])
            places, position = np.unique(row * self.size + column, return_inverse=True)
            (row, column), value = np.divmod(places, self.size), np.bincount(position, value, len(places)).astype(float)
        return Sparse(row, column, np.where(np.isfinite(value), value, 0.0), (len(rows), variables))

    def ranges(self, box: Array) -> tuple[Array, Mask]:
        """Encloses each quantity on a box of the variables, and says which are defined all over it."""
        ends = np.empty((2, self.size))
        ends[:, : box.shape[1]] = box
        partial = np.zeros(self.size, bool)
        for stage in self.stages:
            if isinstance(stage, AtomStage):
                group, args = stage.group, interval(ends, stage.group.args)
                ends[:, group.result] = stage.atom.image(args)
                partial[group.result] = ~stage.atom.is_defined(args) | partial[group.args].any(axis=0)
            else:
                ends[:, stage.result] = [[0.0], [1.0]] if stage.boolean else stage.sums.over(ends)
                partial[stage.result] = stage.sums.any(partial)
        return ends, ~partial

    def depending_on(self, variables: Mask) -> Mask:
        mask = np.zeros(self.size, bool)
        mask[: len(variables)] = variables
        for stage in self.stages:
            if isinstance(stage, AtomStage):
                mask[stage.group.result] = mask[stage.group.args].any(axis=0)
            else:
                mask[stage.result] = stage.sums.any(mask)
        return mask

    def needed_for(self, roots: Indices) -> Mask:
        mask = np.zeros(self.size, bool)
        mask[roots] = True
        for stage in reversed(self.stages):
            if isinstance(stage, AtomStage):
                mask[stage.group.args[:, mask[stage.group.result]]] = True
            else:
                mask[stage.sums.column[mask[stage.result][stage.sums.row]]] = True
        return mask


def _slopes(stage: SumStage | AtomStage, values: Array) -> Sums:
    """Of each result in its arguments, in the order of the results. An atom's are central differences."""
    if isinstance(stage, SumStage):
        return stage.sums._replace(value=stage.sums.value * (not stage.boolean))
    args = values[stage.group.args]
    slopes = np.empty(args.shape)
    for place, arg in enumerate(args):
        step = np.zeros(args.shape)
        step[place] = 1e-6 * np.where(arg == 0, 1e-6, np.abs(arg))
        slopes[place] = (stage.atom.value(args + step) - stage.atom.value(args - step)) / (2 * step[place])
    row = np.repeat(np.arange(args.shape[1]), len(args))
    slopes = np.where(np.isfinite(slopes), slopes, 0.0)
    return Sums(row, stage.group.args.T.ravel(), slopes.T.ravel(), np.zeros(args.shape[1]))
