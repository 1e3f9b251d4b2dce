"""Names each nonlinear term of a model, and proves its curvature on the box of the block that it stands in."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from gdpc import atoms
from gdpc.atoms.base import Array, Indices, Interval, Mask
from gdpc.ir.expression import Call
from gdpc.ir.shape import Shape, shape_of
from gdpc.passes.classify.curvature import Composition
from gdpc.passes.classify.terms import Instances, Structure

Curvature: TypeAlias = Literal["nonconvex", "convex", "concave", "linear"]

_CURVATURES: tuple[Curvature, ...] = ("nonconvex", "convex", "concave", "linear")  # by convex + 2 * concave
_KINDS = {"log10": "log", "sin": "trigonometric", "cos": "trigonometric", "tan": "trigonometric"}
_LARGEST_CURVE = 60  # nodes; past this, intervals on the second derivative say nothing


class TermClass(NamedTuple):
    """Terms of one structure, kind and curvature. `nonconvex` is what is proved neither convex nor concave."""

    kind: str
    curvature: Curvature
    terms: int
    example: Call
    lines: list[int]


def classify(found: dict[Structure, Instances]) -> list[TermClass]:
    """Takes what `nonlinear_terms` finds. The classes are in the order of their first lines."""
    with np.errstate(all="ignore"):
        classes = [each for structure, instances in found.items() for each in _classes(structure, instances)]
    return sorted(classes, key=lambda each: each.lines[:1])


def _classes(structure: Structure, instances: Instances) -> Iterator[TermClass]:
    count = len(instances.terms)
    numbers = np.array(instances.numbers).reshape(count, -1).T
    ends = np.fromiter(chain.from_iterable(instances.ends), float).reshape(count, -1, 2).transpose(1, 2, 0)
    # Terms with the same numbers and the same box are worked on once.
    inputs = np.ascontiguousarray(np.vstack([numbers, ends.reshape(-1, count)]).T)
    _, firsts, copy_of = np.unique(inputs.view(f"V{8 * inputs.shape[1]}").ravel(), True, True)
    ends = ends[..., firsts]
    composition = Composition(structure, numbers[:, firsts], ends)
    curvature = composition.facts[-1].convex + 2 * composition.facts[-1].concave
    if len(ends) == 1 and _may_be_curve(structure) and len(doubtful := np.flatnonzero(curvature == 0)):
        curvature[doubtful] = _as_curves([instances.terms[k] for k in firsts[doubtful]], ends[0][:, doubtful])
    kinds = _kinds(composition, len(ends))
    codes = (4 * np.argmax([np.broadcast_to(mask, len(firsts)) for _, mask in kinds], axis=0) + curvature)[copy_of]
    lines = np.array([span.line if span else 0 for span in instances.spans])
    for code in np.unique(codes).tolist():
        members = np.flatnonzero(codes == code)
        own = [line for line in np.unique(lines[members]).tolist() if line]
        yield TermClass(kinds[code // 4][0], _CURVATURES[code % 4], len(members), instances.terms[members[0]], own)


def _may_be_curve(structure: Structure) -> bool:
    """The rules of composition say all there is about a single operator."""
    operators = sum(operation not in ("variable", "number", "sum") for operation, _ in structure)
    return len(structure) <= _LARGEST_CURVE and (operators > 1 or structure[-1][0] in ("mul", "div"))


def _as_curves(terms: list[Call], ends: Array) -> Indices:
    """The curvature of terms in one variable, from enclosures of their second derivatives."""
    members: dict[Shape, list[tuple[int, tuple[float, ...]]]] = defaultdict(list)
    for position, (shape, numbers) in enumerate(map(shape_of, terms)):
        members[shape].append((position, numbers))
    codes = np.zeros(len(terms), np.intp)
    for shape, own in members.items():
        positions = [position for position, _ in own]
        box = Interval(ends[:1, positions], ends[1:, positions])
        curvature = atoms.Curve(np.array([numbers for _, numbers in own]).T, box, shape).curvature(box)
        codes[positions] = (curvature > 0) + 2 * (curvature < 0)
    return codes


def _kinds(composition: Composition, variables: int) -> list[tuple[str, Mask | bool]]:
    """Names, each with the terms that it fits. A term takes the first."""
    structure, facts = composition.structure, composition.facts
    function, operands = structure[-1]
    if function == "pow" and not composition.is_number(operands[1]):
        return [("exp" if composition.is_number(operands[0]) else "variable power", True)]
    if function not in ("mul", "div", "pow", "sqrt"):
        return [(_KINDS.get(function, function), True)]
    if function == "mul" and composition.entropy_base(operands) is not None:
        return [(atoms.XLogX.name, True)]
    exponents = np.array(list(facts[-1].powers.values()))
    factors = [facts[position] for position in facts[-1].powers]
    are_affine = all(_is_affine(structure, position) for position in facts[-1].powers)
    if len(factors) == 1:
        is_norm = factors[0].squares & (exponents[0] == 0.5) & (not are_affine)
        return [("norm", is_norm), ("fractional", function == "div"), ("power", True)]
    if not are_affine:
        return [("fractional", function == "div"), ("univariate" if variables == 1 else "product", True)]
    is_whole, is_positive = (exponents % 1 == 0).all(axis=0), np.all([f.range.lo >= 0 for f in factors], axis=0)
    return [
        ("bilinear" if len(factors) == 2 else "multilinear", (exponents == 1).all(axis=0) & (variables > 1)),
        ("fractional", (np.abs(exponents) == 1).all(axis=0) & (exponents < 0).any(axis=0)),
        ("posynomial", (is_positive | ~is_whole) & (variables > 1)),
        ("polynomial", is_whole & (exponents >= 0).all(axis=0)),
        ("fractional", is_whole),
        ("univariate", True),
    ]


def _is_affine(structure: Structure, position: int) -> bool:
    stack, seen = [position], {position}
    for node in stack:
        operation, operands = structure[node]
        if operation not in ("variable", "number", "sum"):
            return False
        stack += set(operands) - seen
        seen.update(operands)
    return True
