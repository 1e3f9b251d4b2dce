"""Random small problems. Most are built around a planted point, so that they are feasible however tight they are."""

import itertools
import math
import random

import numpy as np

from tests.fuzz import expressions as e
from tests.fuzz.problem import Block, Disjunction, Problem, Row, Term, Variable, Wording, total

_MOST_BOOLEANS = 8


class _Family:
    """Any function of continuous and integer variables. The other families draw other variables and summands."""

    sizes = (1, 2, 2, 3, 3)
    integer_share, endless_share, fixed_share = 0.2, 0.06, 0.05
    lower_ends = (-4, -2, -1, -0.5, 0, 0, 0, 0.5, 1)
    is_linear = False

    def __init__(self, rng, prefix="", booleans=_MOST_BOOLEANS):
        self.rng, self.prefix, self.most_booleans = rng, prefix, booleans
        self.is_planted = rng.random() < 0.85
        self.point, self.booleans = {}, []
        self.variables = [self.variable(f"{prefix}x{k}") for k in range(rng.choice(self.sizes))]
        self.names = [variable.name for variable in self.variables]
        self.logic_places = []

    def variable(self, name):
        rng = self.rng
        integer = rng.random() < self.integer_share
        lower = math.ceil(rng.choice(self.lower_ends)) if integer else rng.choice(self.lower_ends)
        upper = lower + (0 if rng.random() < self.fixed_share else rng.choice([1, 2, 3, 4, 6]))
        self.point[name] = self.drawn(lower, upper, integer)
        if rng.random() < self.endless_share:
            lower, upper = rng.choice([(-math.inf, math.inf), (lower, math.inf), (-math.inf, upper)])
        return Variable(name, lower, upper, integer)

    def drawn(self, lower, upper, integer):
        if integer:
            return float(self.rng.randint(lower, upper))
        return float(self.rng.choice([lower, upper, *[lower + (upper - lower) * self.rng.randint(1, 63) / 64] * 6]))

    def summand(self, names):
        return e.random_expression(self.rng, names, self.rng.choice([0, 1, 1, 1, 2]))

    def terms(self, names):
        return [(e.coefficient(self.rng), self.summand(names)) for _ in range(self.rng.choice([1, 1, 2, 2, 3]))]

    def defined(self, make, point):
        """Terms that have a moderate value at the point."""
        while True:
            terms = make()
            value = float(total(terms, {name: np.float64(x) for name, x in point.items()}))
            if abs(value) < 1e4:
                return terms, value

    def row(self, point):
        rng, kind = self.rng, self.rng.random()
        name, *others = rng.sample(self.names, len(self.names))
        if kind < 0.2:
            sense = rng.choice(["<=", ">=", "=="])
            return Row([(1.0, e.variable(name))], sense, point[name], name if sense == "==" else None)
        if kind < 0.42 and others:
            terms, value = self.defined(lambda: [(1.0, e.variable(name)), *self.terms(others)], point)
            return Row(terms, "==", value, name)
        terms, value = self.defined(lambda: self.terms(self.names), point)
        if kind < 0.46:
            return Row(terms, "==", value)
        sign = rng.choice([-1, 1])
        limit = value if rng.random() < 0.2 else math.ceil(4 * sign * value + rng.choice([0, 0, 1, 4])) * sign / 4
        return Row(terms, "<=" if sign > 0 else ">=", limit)

    def elsewhere(self):
        """A point that has nothing to do with the planted one."""
        ends = [(max(v.lower, self.point[v.name] - 6), min(v.upper, self.point[v.name] + 6)) for v in self.variables]
        whole = [
            (int(lo), int(hi)) if v.integer else (lo, hi) for v, (lo, hi) in zip(self.variables, ends, strict=True)
        ]
        return {v.name: self.drawn(*box, v.integer) for v, box in zip(self.variables, whole, strict=True)}

    def block(self, point, selected, depth):
        rng = self.rng
        rows = [self.row(point) for _ in range(rng.choice([0, 1, 1, 2, 2] if depth else [0, 1, 1, 2, 3]))]
        block = Block(rows, [], [])
        for _ in range(rng.choice([[0, 1, 1, 2, 2, 3], [0, 0, 0, 1], [0, 0, 1], [0]][depth])):
            if len(self.booleans) + 2 <= self.most_booleans:
                block.disjunctions.append(self.disjunction(selected, depth))
        if rng.random() < (0.12 if depth else 0.5):
            self.logic_places.append((block, selected))
        return block

    def boolean(self, value):
        self.booleans.append(name := f"{self.prefix}Y{len(self.booleans)}")
        self.point[name] = float(value)
        return name

    def disjunction(self, selected, depth):
        rng = self.rng
        count, inclusive = rng.choice([1, 2, 2, 2, 2, 3, 3]), rng.random() < 0.2
        first = rng.randrange(count)
        chosen = [selected and (k == first or (inclusive and rng.random() < 0.3)) for k in range(count)]
        negates = count > 1 and rng.random() < 0.15 and (chosen[0] != chosen[1] or not selected)
        names = [self.boolean(on) for k, on in enumerate(chosen) if not (negates and k == 1)]
        names[1:1] = names[:1] * negates
        terms = []
        for k, (name, on) in enumerate(zip(names, chosen, strict=True)):
            point = self.point if on and self.is_planted else self.elsewhere()
            terms.append(Term(name, self.block(point, on, depth + 1), negates and k == 1))
        return Disjunction(terms, inclusive)

    def goal(self):
        terms = self.defined(lambda: self.terms(self.names) + self.terms(self.names)[:1], self.point)[0]
        for name in self.booleans:
            if self.rng.random() < 0.4:
                factors = [e.variable(name), e.variable(self.rng.choice(self.names))]
                is_product = not self.is_linear and self.rng.random() < 0.15
                terms.append((e.coefficient(self.rng), e.times(*factors) if is_product else factors[0]))
        return terms

    def problem(self):
        free = [self.boolean(self.rng.random() < 0.5) for _ in range(self.rng.choice([0, 0, 0, 1, 2]))]
        body = self.block(self.point if self.is_planted else self.elsewhere(), True, 0)
        for block, selected in self.logic_places if self.booleans else ():
            formula = e.random_formula(self.rng, self.booleans, self.rng.choice([1, 1, 2, 3]))
            holds = formula.at({name: np.float64(self.point[name]) for name in self.booleans})
            block.formulas.append(formula if holds or not selected else e.negation(formula))
        planted = self.point if self.is_planted else None
        return Problem(self.variables, self.booleans, free, self.goal(), body, planted, self.is_linear)


class _Linear(_Family):
    sizes = (2, 3, 3)
    endless_share = 0.35
    is_linear = True

    def summand(self, names):
        return e.variable(self.rng.choice(names))


class _Integer(_Family):
    integer_share, endless_share = 1.0, 0.0

    def summand(self, names):
        return e.random_expression(self.rng, names, self.rng.choice([0, 1, 1, 2]), poles=0.6)


class _Quadratic(_Family):
    """Sums of squares, multiplied out: convex or concave, and often singular."""

    sizes = (2, 3, 3, 4)
    endless_share = 0.2

    def terms(self, names):
        rng = self.rng
        names = rng.sample(names, rng.randint(1, len(names)))
        factor = np.array([[rng.choice([-2, -1, -0.3, 0, 1, 1.5]) for _ in names] for _ in range(rng.randint(1, 3))])
        matrix = rng.choice([1, 1, 1, -1]) * factor.T @ factor
        terms = [(e.coefficient(rng), e.variable(rng.choice(names)))]
        for (i, a), (j, b) in itertools.combinations_with_replacement(enumerate(map(e.variable, names)), 2):
            if matrix[i, j]:
                terms.append((round(float(matrix[i, j]), 6) * (1 + (i != j)), e.times(a, b)))
        return terms


class _Monomial(_Family):
    sizes = (2, 3, 3)
    lower_ends = (0, 0.25, 0.25, 0.5, 0.5, 1, 1)

    def summand(self, names):
        chosen = self.rng.sample(names, self.rng.randint(1, len(names)))
        exponents = [-2, -1, -1, -0.5, 0.3, 0.5, 1, 1, 1.5, 2, 3]
        factors = [e.power(e.variable(name), self.rng.choice(exponents)) for name in chosen]
        product = e.times(*factors)
        return e.power(product, self.rng.choice([0.5, 0.6, -1, 2])) if self.rng.random() < 0.2 else product


class _Network(_Family):
    """Streams with a quality that are mixed and split, which is what products of rows are for."""

    sizes = (4, 5)
    integer_share, endless_share = 0.05, 0.03
    lower_ends = (0, 0, 0, 0, 0.5, -1)

    def terms(self, names):
        rng = self.rng
        flows = [name for name in names if name != self.names[0]] or names
        flows = [e.variable(name) for name in rng.sample(flows, rng.randint(min(2, len(flows)), len(flows)))]
        if self.names[0] not in names or rng.random() < 0.45:
            return [(rng.choice([-1.0, 1.0, 1.0]), flow) for flow in flows]
        quality = e.variable(self.names[0])
        if rng.random() < 0.25:
            return [(1.0, e.times(quality, e.plus(*flows))), (e.coefficient(rng), flows[0])]
        return [*((e.coefficient(rng), e.times(quality, flow)) for flow in flows), (e.coefficient(rng), flows[0])]


def _parts(rng):
    """Independent problems side by side, of which two may be the same."""
    seeds = [rng.random() for _ in range(2)]
    seeds += seeds[:1] * (rng.random() < 0.4)
    families = [random.Random(seed).choice([_Family, _Linear, _Integer, _Quadratic]) for seed in seeds]
    parts = [
        family(random.Random(seed), prefix, booleans=2).problem()
        for family, seed, prefix in zip(families, seeds, "abc", strict=False)
    ]
    planted = None if any(p.planted is None for p in parts) else {k: x for p in parts for k, x in p.planted.items()}
    body = Block(*(sum(lists, []) for lists in zip(*(part.body for part in parts), strict=True)))
    return Problem(*(sum(lists, []) for lists in zip(*(part[:4] for part in parts), strict=True)), body, planted)


_FAMILIES = {
    "general": _Family,
    "linear": _Linear,
    "integer": _Integer,
    "quadratic": _Quadratic,
    "monomial": _Monomial,
    "network": _Network,
}
_ROTA = ("general", "linear", "general", "integer", "quadratic", "general", "monomial", "network", "general", "parts")


def family_of(seed):
    return _ROTA[seed % len(_ROTA)]


def random_problem(seed):
    rng, family = random.Random(seed), family_of(seed)
    with np.errstate(all="ignore"):
        return _parts(rng) if family == "parts" else _FAMILIES[family](rng).problem()


def random_wordings(problem, rng):
    """In random units from 1e-6 to 1e6, shifted far from the origin, and shifted and multiplied out."""

    def sign():
        return rng.choice([-1.0, 1.0])

    def unit(variable):
        # Dividing a bound by the unit must not round it, or the point at a pole or the end of a domain is another.
        while True:
            drawn = sign() * (1.0 if variable.integer else float(f"{10 ** rng.uniform(-6, 6):.3g}"))
            if all(end / drawn * drawn == end for end in (variable.lower, variable.upper)):
                return drawn

    def shifts(*sizes):
        return {variable.name: sign() * rng.choice(sizes) for variable in problem.variables if rng.random() < 0.8}

    units = {variable.name: unit(variable) for variable in problem.variables}
    return [
        Wording("units", rng.randrange(1000), units, row_decades=6, goal_factor=sign() * 10 ** rng.uniform(-6, 6)),
        Wording("shifted", rng.randrange(1000), shifts=shifts(10, 273, 5000, 100_000), goal_factor=sign()),
        Wording("multiplied out", rng.randrange(1000), shifts=shifts(1, 10, 273, 1000), is_multiplied_out=True),
    ]
