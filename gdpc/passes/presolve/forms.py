"""Expressions as linear forms over variables and shared function nodes (hash-consing), which makes equal ones equal.

A key of a form is a variable's number, or `~k` for node `k`. A node keeps its place in a form at a coefficient of zero,
since it may restrict the domain.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from gdpc.ir import functions
from gdpc.ir.expression import Call, Expr, Sum, Var, data_sum, linear
from gdpc.ir.model import Variable

ROUNDING = 4 * 2.0**-53  # of one number that was computed from data
VARIABLE_POWER = "variable power"  # unlike `pow` with a number for its exponent, it needs a positive base

_SLIGHT = 1e-8
_FEW_ROUNDINGS = 8
_FAINT = 1e-5  # of the rounded numbers that a coefficient was added up from
_FREE_WORK = 200_000  # entries of forms and supports
_WORK_PER_ENTRY = 50  # of the model as written


class OutOfReachError(Exception):
    """Many rows share long sums, so that the work would not be linear, or a number would lose its digits."""


class Form(NamedTuple):
    terms: tuple[tuple[int, float], ...] = ()  # sorted by key
    constant: float = 0.0
    noise: float = 0.0  # how far rounding may have moved the constant
    tail: float = 0.0  # the rest of a constant that is too long for one number, as `0.3 + 1e20` is

    @property
    def is_linear(self) -> bool:
        return not self.terms or self.terms[0][0] >= 0


class Node(NamedTuple):
    function: str
    args: tuple[Form, ...]


def single(key: int, coefficient: float = 1.0) -> Form:
    return Form(((key, coefficient),))


def noise_of_sum(a: float, b: float) -> float:
    """What the rounding of two data may have done to their sum. Whole numbers were not rounded."""
    return ROUNDING * (abs(a) * (a % 1 > 0) + abs(b) * (b % 1 > 0)) if a and b and math.isfinite(a + b) else 0.0


def lost_in_sum(a: float, b: float) -> float:
    """What `a + b` lacks of the exact sum."""
    return math.fsum((a, b, -(a + b))) if a and b and math.isfinite(a + b) else 0.0


def is_slight(noise: float, terms: Iterable[tuple[int, float]], value: float = 0.0) -> bool:
    """Whether an error is too small to matter beside a constant and its terms."""
    return noise <= _SLIGHT * max(abs(value), min((abs(c) for _, c in terms), default=1.0))


def has_lost_digits(noise: float, value: float) -> bool:
    """Whether a constant is less precise than the solver takes a number of its size to be."""
    return noise > _FEW_ROUNDINGS * ROUNDING * abs(value)


def snapped(value: float, noise: float) -> float | None:
    """The short decimal that was evidently meant, as 0.3 in `1000000.3 - 1e6`. None if there is none so near."""
    if not noise or abs(value) <= noise:
        return 0.0 if noise else value
    short = round(value, math.floor(-math.log10(1e3 * noise))) if math.isfinite(value + noise) else value
    return short if abs(short - value) <= noise else None


def combined(parts: Iterable[tuple[float, Form]], start: Iterable[tuple[int, float]] = ()) -> Form:
    """The sum of some multiples of forms, and of the terms `start`."""
    total: dict[int, float] = {}
    repeats: dict[int, list[float]] = {}
    constant = noise = tail = 0.0
    for scale, form in ((1.0, Form(tuple(start))), *parts):
        for key, coefficient in form.terms:
            if key in total:
                repeats.setdefault(key, [total[key]]).append(scale * coefficient)
            else:
                total[key] = scale * coefficient
        noise += abs(scale) * form.noise
        if summand := scale * form.constant:
            if constant:
                noise += noise_of_sum(constant, summand)
                tail += lost_in_sum(constant, summand)
            constant, tail = constant + summand, tail + scale * form.tail
    for key, coefficients in repeats.items():
        total[key] = _sum_of(coefficients)
    if tail:
        constant, tail = constant + tail, lost_in_sum(constant, tail)
    return Form(tuple(sorted([entry for entry in total.items() if entry[1] or entry[0] < 0])), constant, noise, tail)


def _sum_of(coefficients: list[float]) -> float:
    """A faint remainder has few digits, or is just the rounding of an earlier sum, as in `(1 - 0.9999) - 0.0001`."""
    total = data_sum(coefficients)
    if total and math.isfinite(total):
        is_faint = abs(total) < _FAINT * sum(abs(c) for c in coefficients if c % 1)
        if is_faint or abs(math.fsum([*coefficients, -total])) > _SLIGHT * min(abs(c) for c in coefficients if c):
            raise OutOfReachError
    return total


class Graph:
    def __init__(self, variables: Sequence[Variable], poll: Callable[[], None]) -> None:
        """A fixed variable is read as its value."""
        self.poll = poll
        self.nodes: list[Node] = []
        self.supports: list[frozenset[int]] = []
        self.depths: list[int] = []
        self._fixed = {k: v.lower for k, v in enumerate(variables) if v.lower == v.upper}
        self._keys: dict[Node, int] = {}
        self._read: dict[Sum | Call, Form] = {}
        self._allowance = _FREE_WORK

    def spend(self, work: int) -> None:
        self._allowance -= work
        if self._allowance < 0:
            raise OutOfReachError

    def read(self, expr: Expr) -> Form:
        if isinstance(expr, Var):
            return Form((), self._fixed[expr.index]) if expr.index in self._fixed else single(expr.index)
        if not isinstance(expr, Sum | Call):
            return Form((), float(expr))
        if (form := self._read.get(expr)) is None:
            self._allowance += _WORK_PER_ENTRY * len(expr.terms if isinstance(expr, Sum) else expr.args)
            form = self._read[expr] = self._read_sum(expr) if isinstance(expr, Sum) else self._read_call(expr)
            if len(self._read) % 256 == 0:
                self.poll()
        self.spend(len(form.terms))
        return form

    def _read_sum(self, total: Sum) -> Form:
        plain, parts = [], [(1.0, Form((), total.constant))]
        for coefficient, term in zip(total.coefficients, total.terms, strict=True):
            if isinstance(term, Var) and term.index not in self._fixed:
                plain.append((term.index, coefficient))
            else:
                parts.append((coefficient, self.read(term)))
        return combined(parts, plain)

    def _read_call(self, call: Call) -> Form:
        is_variable_power = call.function == "pow" and isinstance(call.args[1], Var | Sum | Call)
        return self.call(VARIABLE_POWER if is_variable_power else call.function, [self.read(a) for a in call.args])

    def call(self, function: str, args: list[Form]) -> Form:
        """Works out what numbers decide, and takes constant factors out of a product."""
        args = [_settled(arg) if arg.noise or arg.tail else arg for arg in args]
        if not any(arg.terms for arg in args) and (function != VARIABLE_POWER or args[0].constant > 0):
            value = functions.value("pow" if function == VARIABLE_POWER else function, [a.constant for a in args])
            if math.isfinite(value):
                return Form((), value, ROUNDING * abs(value) if value % 1 else 0.0)
        if function == "div" and not args[1].terms and args[1].constant:
            return combined([(1 / args[1].constant, args[0])])
        return self._product(args) if function == "mul" else single(self._key(Node(function, tuple(args))))

    def _product(self, args: list[Form]) -> Form:
        scale, factors = 1.0, []
        for arg in args:
            if not arg.terms:
                scale *= arg.constant
            elif len(arg.terms) == 1 and not arg.constant:
                scale *= arg.terms[0][1]
                factors.append(single(arg.terms[0][0]))
            else:
                factors.append(arg)
        if len(factors) < 2:
            return combined([(scale, factors[0] if factors else Form((), 1.0))])
        return single(self._key(Node("mul", tuple(sorted(factors)))), scale)

    def _key(self, node: Node) -> int:
        if (key := self._keys.get(node)) is None:
            support = frozenset[int]().union(*map(self.support, node.args))
            depth = 1 + max(map(self.depth, node.args))
            key = self._keys[node] = ~len(self.nodes)
            self.nodes.append(node)
            self.supports.append(support)
            self.depths.append(depth)
        return key

    def support(self, form: Form) -> frozenset[int]:
        if form.is_linear:
            return frozenset([key for key, _ in form.terms])
        return self.curved(form).union([key for key, _ in form.terms if key >= 0])

    def curved(self, form: Form) -> frozenset[int]:
        """The variables inside the form's functions."""
        supports = [self.supports[~key] for key, _ in form.terms if key < 0]
        self.spend(sum(len(support) for support in supports if len(support) > 32))
        return frozenset[int]().union(*supports)

    def depth(self, form: Form) -> int:
        return max((self.depths[~key] for key, _ in form.terms if key < 0), default=0)


def _settled(form: Form) -> Form:
    if not is_slight(abs(form.tail), form.terms):
        raise OutOfReachError
    short = snapped(form.constant, form.noise) if is_slight(form.noise, form.terms, form.constant) else None
    size = abs(form.constant) + sum(abs(c) for _, c in form.terms)
    if short is None and has_lost_digits(form.noise, size):
        raise OutOfReachError
    return Form(form.terms, form.constant if short is None else short)


class Replacement:
    """Puts forms in the place of variables. `values` may grow, by variables that no form has shown it yet."""

    def __init__(self, graph: Graph, values: Mapping[int, Form]) -> None:
        self.graph = graph
        self.values = values
        self._nodes: dict[int, Form] = {}

    def __call__(self, form: Form) -> Form:
        """The very form, if nothing in it is replaced."""
        kept, parts = [], []
        for term in form.terms:
            value = self.values.get(term[0]) if term[0] >= 0 else self._node(term[0])
            if value is None:
                kept.append(term)
            else:
                parts.append((term[1], value))
        return combined([(1.0, Form((), *form[1:])), *parts], kept) if parts else form

    def _node(self, key: int) -> Form | None:
        if self.values.keys().isdisjoint(self.graph.supports[~key]):
            return None
        if key not in self._nodes:
            function, args = self.graph.nodes[~key]
            self._nodes[key] = self.graph.call(function, [self(arg) for arg in args])
        return self._nodes[key]


class Writer:
    """Forms as expressions, in which each node is one shared call."""

    def __init__(self, graph: Graph, variable: Callable[[int], Var]) -> None:
        self.graph = graph
        self.variable = variable
        self._calls: dict[int, Call] = {}

    def __call__(self, form: Form) -> Expr:
        terms = [(c, self.variable(key) if key >= 0 else self._call(key)) for key, c in form.terms]
        if len(terms) == 1 and terms[0][0] == 1 and not form.constant:
            return terms[0][1]
        return linear(*terms, constant=form.constant) if terms else form.constant

    def _call(self, key: int) -> Call:
        if key not in self._calls:
            function, args = self.graph.nodes[~key]
            written = [self(arg) for arg in args]
            if function == VARIABLE_POWER:
                function, written[1] = "pow", linear((1.0, written[1]))
            self._calls[key] = Call(function, tuple(written))
        return self._calls[key]
