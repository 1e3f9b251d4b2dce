"""Names each nonlinear term of a model, with the curvature that the solver proves on the box of its block."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from gdpc import atoms
from gdpc.atoms.base import Interval
from gdpc.ir.expression import Call
from gdpc.ir.shape import Shape, Step
from gdpc.kernels.intervals import Span
from gdpc.passes.classify.box import range_of_sum
from gdpc.passes.classify.forms import follows_from_rules
from gdpc.passes.classify.hessian import MOST_ARGUMENTS, Patience, follows_from_hessian, may_bend
from gdpc.passes.classify.terms import Written
from gdpc.passes.classify.whole import Ends, orthant
from gdpc.passes.program import Linear

Curvature: TypeAlias = Literal["nonconvex", "convex", "concave", "linear"]
_Case: TypeAlias = tuple[tuple[float, ...], tuple[tuple[float, float], ...]]  # the numbers and the box of a term

_CURVATURES: tuple[Curvature, ...] = ("nonconvex", "convex", "concave", "linear")  # by convex + 2 * concave
_KINDS = {"log10": "log", "sin": "trigonometric", "cos": "trigonometric", "tan": "trigonometric"}
_SUMS = ("linear", "affine")
_BATCH = 20_000  # slopes, of the terms that are sampled at once


class TermClass(NamedTuple):
    """Terms of one structure, kind and curvature. `nonconvex` is what is proved neither convex nor concave."""

    kind: str
    curvature: Curvature
    terms: int
    example: Call
    lines: list[int]


def classify(found: dict[Shape, list[Written]]) -> list[TermClass]:
    """Takes what `nonlinear_terms` finds. The classes are in the order of their first lines."""
    members: dict[tuple[object, str, Curvature], list[Written]] = defaultdict(list)
    for shape, terms in found.items():
        cases = list(dict.fromkeys((term.numbers, term.ends) for term in terms))
        with np.errstate(all="ignore"):
            curvatures = dict(zip(cases, _curvatures(shape, cases), strict=True))
        # Exponents and constants are numbers too.
        structure = Shape(tuple(Step("affine" if name in _SUMS else name, args) for name, args, _ in shape.steps))
        rows: dict[tuple[Curvature, bool], list[Written]] = defaultdict(list)
        for term in terms:
            rows[curvatures[term.numbers, term.ends], min(term.ends)[0] >= 0].append(term)
        for (curvature, is_positive), own in rows.items():
            members[structure, _kind(shape, is_positive, curvature), curvature] += own
    classes = [
        TermClass(kind, curvature, len(terms), terms[0].term, sorted({term.span.line for term in terms if term.span}))
        for (_, kind, curvature), terms in members.items()
    ]
    return sorted(classes, key=lambda each: each.lines[:1])


def _curvatures(shape: Shape, cases: list[_Case]) -> Iterator[Curvature]:
    count, patience = len(cases[0][1]), Patience()
    step = 1 + _BATCH // count**2
    for batch in (cases[first : first + step] for first in range(0, len(cases), step)):
        numbers, ends = (np.array(each, float).T for each in zip(*batch, strict=True))
        possible = may_bend(shape, numbers, Interval(*ends)) if count <= MOST_ARGUMENTS else np.ones((2, len(batch)))
        for (own, box), convex, concave in zip(batch, *possible, strict=True):
            is_convex = bool(convex) and _bends(shape, own, 1, tuple(Span(*each) for each in box), patience)
            is_concave = bool(concave) and _bends(shape, own, -1, tuple(Span(*each) for each in box), patience)
            yield _CURVATURES[is_convex + 2 * is_concave]


def _bends(shape: Shape, numbers: tuple[float, ...], side: int, ends: Ends, patience: Patience) -> bool:
    if any(lo > hi for lo, hi in ends):
        return False
    outer, own, signs = _in_affine_parts(shape, numbers, ends)
    if follows_from_rules(outer, own, side, signs) or follows_from_rules(shape, numbers, side, ends):
        return True
    is_proved = patience.left > 0 and follows_from_hessian(shape, numbers, side, ends)
    if not is_proved:
        patience.fail(len(shape.steps))
    return is_proved


def _in_affine_parts(shape: Shape, numbers: tuple[float, ...], ends: Ends) -> tuple[Shape, tuple[float, ...], Ends]:
    """The term with a variable for each sum of variables, on an orthant. Like terms come out the same."""
    outer, sums = _with_named_sums(shape)
    own, ranges = list(numbers), list(ends)
    for operation, operands, detail in sums:
        first, end = int(detail), int(detail) + len(operands) + (operation == "affine")
        form = Linear(operands, numbers[first : first + len(operands)], sum(numbers[first + len(operands) : end]))
        ranges.append(range_of_sum(form, [ends[int(shape.steps[operand].detail)] for operand in operands]))
        own[first:end] = [0.0] * (end - first)
    return outer, tuple(own), tuple(map(orthant, ranges))


@cache
def _with_named_sums(shape: Shape) -> tuple[Shape, list[Step]]:
    steps, sums = list(shape.steps), list[Step]()
    count = sum(step.operation == "variable" for step in steps)
    for position, step in enumerate(shape.steps):
        if step.operation in _SUMS and all(shape.steps[k].operation == "variable" for k in step.operands):
            steps[position] = Step("variable", (), count + len(sums))
            sums.append(step)
    return Shape(tuple(steps)), sums


def _kind(shape: Shape, is_positive: bool, curvature: Curvature) -> str:
    steps = shape.steps
    function, operands, _ = steps[-1]
    if function == "pow":
        return "exp" if steps[operands[0]].operation == "number" else "variable power"
    if function not in ("mul", "div", "power", "sqrt"):
        return _KINDS.get(function, function)
    if (
        function == "mul"
        and len(operands) == 2
        and any(steps[a][:2] == ("log", (b,)) for a, b in (operands, operands[::-1]))
    ):
        return atoms.XLogX.name
    powers, is_affine = _factors(shape)
    are_affine, exponents = all(is_affine[k] for k in powers), set(powers.values())
    has_many = sum(step.operation == "variable" for step in steps) > 1
    if len(powers) == 1:
        is_norm = exponents == {0.5} and not are_affine and curvature == "convex"
        return "norm" if is_norm else "fractional" if function == "div" else "power"
    if not are_affine:
        return "fractional" if function == "div" else "product" if has_many else "univariate"
    is_integral = all(e % 1 == 0 for e in exponents)
    kinds = [
        ("bilinear" if len(powers) == 2 else "multilinear", exponents == {1} and has_many),
        ("fractional", exponents <= {1, -1} and -1 in exponents),
        ("posynomial", (is_positive or not is_integral) and has_many),
        ("polynomial", is_integral and min(exponents) >= 0),
        ("fractional", is_integral),
    ]
    return next((name for name, fits in kinds if fits), "univariate")


def _factors(shape: Shape) -> tuple[dict[int, float], list[bool]]:
    """The exponent of each factor of the term, by its position, and which steps are affine."""
    powers: list[dict[int, float]] = []
    is_affine: list[bool] = []
    for position, (operation, operands, detail) in enumerate(shape.steps):
        is_affine.append(operation in ("variable", "number", *_SUMS) and all(is_affine[k] for k in operands))
        known: dict[str, list[float]] = {"div": [1, -1], "power": [detail], "sqrt": [0.5], "number": []}
        exponents = known.get(operation)
        if operation == "mul" or (operation == "linear" and len(operands) == 1):
            exponents = [1] * len(operands)
        own: dict[int, float] = defaultdict(float, {position: 1.0} if exponents is None else {})
        for operand, exponent in zip(operands, exponents or (), strict=False):
            for factor, inner in powers[operand].items():
                own[factor] += inner * exponent
        powers.append(own)
    return powers[-1], is_affine
