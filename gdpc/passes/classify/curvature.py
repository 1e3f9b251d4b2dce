"""The curvature of all the terms of one structure, each on its own box, by the rules of composition."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from gdpc import atoms
from gdpc.atoms import Operator
from gdpc.atoms.base import Array, Interval, Mask
from gdpc.passes.classify.terms import Structure


class Facts(NamedTuple):
    """What is proved of one node. An affine node is both convex and concave."""

    range: Interval
    convex: Mask
    concave: Mask
    # If it is a number times a product of powers: the exponent of each factor, by its position.
    powers: dict[int, Array]
    squares: Mask  # whether it is a number and squares of affine nodes, all with coefficients that are not negative


class Composition:
    """`facts` has an entry for each node. Curvature is that on the part of the box inside the domain."""

    def __init__(self, structure: Structure, numbers: Array, ends: Array) -> None:
        """`numbers` has the shape (numbers, terms), and `ends` (variables, 2, terms)."""
        self.structure = structure
        self.facts: list[Facts] = []
        self._yes = np.ones(ends.shape[-1], bool)
        given, boxes = iter(numbers), iter(ends)
        for operation, operands in structure:
            args = [self.facts[operand] for operand in operands]
            if operation == "variable":
                facts = self._node(Interval(*next(boxes)), self._yes, self._yes)
            elif operation == "number":
                facts = self._number(next(given))
            elif operation == "sum":
                facts = self._sum([next(given) for _ in args], args, next(given))
            else:
                facts = self._call(operation, operands, args)
            self.facts.append(facts)

    def is_number(self, position: int) -> bool:
        return self.structure[position][0] == "number"

    def entropy_base(self, factors: tuple[int, ...]) -> int | None:
        """`x`, if the factors are `x` and `log(x)`."""
        pairs = [factors, factors[::-1]] if len(factors) == 2 else []
        return next((base for base, other in pairs if self.structure[other] == ("log", (base,))), None)

    def _node(self, ends: Interval, convex: Mask, concave: Mask) -> Facts:
        return Facts(ends, convex, concave, {len(self.facts): 1.0 * self._yes}, ~self._yes)

    def _number(self, value: Array) -> Facts:
        return Facts(Interval(value, value), self._yes, self._yes, {}, value >= 0)

    def _sum(self, coefficients: list[Array], args: list[Facts], constant: Array) -> Facts:
        lo, hi, convex, concave, squares = constant, constant, self._yes, self._yes, constant >= 0
        for c, arg in zip(coefficients, args, strict=True):
            ends = np.sort(np.where(c == 0, 0.0, c * np.array(arg.range)), axis=0)
            lo, hi, squares = lo + ends[0], hi + ends[1], squares & arg.squares & (c >= 0)
            convex = convex & np.where(c >= 0, arg.convex, arg.concave)
            concave = concave & np.where(c >= 0, arg.concave, arg.convex)
        facts = self._node(Interval(lo, hi), convex, concave)._replace(squares=squares)
        return facts._replace(powers=args[0].powers) if len(args) == 1 and not constant.any() else facts

    def _call(self, function: str, operands: tuple[int, ...], args: list[Facts]) -> Facts:
        zero, one = 0.0 * self._yes, 1.0 * self._yes
        if function == "sqrt" or (function == "pow" and self.is_number(operands[1])):
            return self._power(args[0], 0.5 * one if function == "sqrt" else args[1].range.lo)
        if function == "pow":
            return self._apply(atoms.Exp, [self._product(self._apply(atoms.Log, args[:1]), args[1])])
        if function == "mul" and (base := self.entropy_base(operands)) is not None:
            return self._apply(atoms.XLogX, [self.facts[base]])
        if function in ("mul", "div"):
            factors = args if function == "mul" else [args[0], self._power(args[1], -one)]
            return self._as_monomial(reduce(self._product, factors))
        if function == "log10":
            return self._sum([one / np.log(10)], [self._apply(atoms.Log, args)], zero)
        if function in ("min", "max"):
            sign = one if function == "max" else -one
            signed = [self._sum([sign], [arg], zero) for arg in args]
            return self._sum([sign], [reduce(lambda a, b: self._apply(atoms.Max, [a, b]), signed)], zero)
        kind = atoms.OPERATORS[function]
        return self._apply(kind, args[: kind.arity], *(exponent.range.lo for exponent in args[kind.arity :]))

    def _apply(self, kind: type[Operator], args: list[Facts], *numbers: Array) -> Facts:
        box = Interval(np.array([arg.range.lo for arg in args]), np.array([arg.range.hi for arg in args]))
        atom = kind(np.array(numbers).reshape(len(numbers), len(self._yes)), box)
        curvature = atom.curvature(box)
        convex, concave = curvature > 0, curvature < 0
        for arg, way in zip(args, atom.monotonicity(box), strict=True):
            is_affine = arg.convex & arg.concave
            convex = convex & np.where(way > 0, arg.convex, np.where(way < 0, arg.concave, is_affine))
            concave = concave & np.where(way > 0, arg.concave, np.where(way < 0, arg.convex, is_affine))
        is_constant = (box.lo == box.hi).all(axis=0)
        ends = Interval(*np.where(is_constant, atom.value(box.lo), atom.image(box)))
        return self._node(ends, convex | is_constant, concave | is_constant)

    def _power(self, base: Facts, exponent: Array) -> Facts:
        is_plain = (exponent == 0) | (exponent == 1)
        ends, convex, concave, *_ = self._apply(atoms.Power, [base], np.where(is_plain, 2.0, exponent))
        plain = np.where(exponent == 0, 1.0, base.range)
        convex = np.where(is_plain, base.convex | (exponent == 0), convex | (base.squares & (exponent >= 0.5)))
        concave = np.where(is_plain, base.concave | (exponent == 0), concave)
        powers = {factor: own * exponent for factor, own in base.powers.items()}
        squares = (exponent == 2) & base.convex & base.concave
        return self._as_monomial(Facts(Interval(*np.where(is_plain, plain, ends)), convex, concave, powers, squares))

    def _product(self, a: Facts, b: Facts) -> Facts:
        convex = concave = ~self._yes
        for scale, other in ((a.range, b), (b.range, a)):
            is_number = scale.lo == scale.hi
            convex = convex | (is_number & np.where(scale.lo >= 0, other.convex, other.concave))
            concave = concave | (is_number & np.where(scale.lo >= 0, other.concave, other.convex))
        powers = {factor: a.powers.get(factor, 0.0) + b.powers.get(factor, 0.0) for factor in a.powers | b.powers}
        return Facts(self._apply(atoms.Product, [a, b]).range, convex, concave, powers, ~self._yes)  # type: ignore[arg-type]

    def _as_monomial(self, facts: Facts) -> Facts:
        """A product of powers of affine factors that are not negative has the curvature of its exponents."""
        if not facts.powers or max(facts.powers) >= len(self.facts):
            return facts
        factors = [self.facts[position] for position in facts.powers]
        applies = np.all([f.convex & f.concave & (f.range.lo >= 0) for f in factors], axis=0)
        exponents = np.array(list(facts.powers.values()))
        box = Interval(np.array([f.range.lo for f in factors]), np.array([f.range.hi for f in factors]))
        sign = np.where(facts.range.lo >= 0, 1.0, np.where(facts.range.hi <= 0, -1.0, 0.0))
        curvature = atoms.Monomial(exponents, box).curvature(box) * sign * applies
        return facts._replace(convex=facts.convex | (curvature > 0), concave=facts.concave | (curvature < 0))
