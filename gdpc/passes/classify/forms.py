"""Equal forms of a sum whose curvature the rules of composition prove, so that tangents hold them exactly."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import lru_cache, partial

from gdpc import atoms
from gdpc.ir.expression import Call, Var
from gdpc.ir.shape import Shape, shape_of
from gdpc.kernels.intervals import NONNEGATIVE
from gdpc.passes.classify import quadratic
from gdpc.passes.classify.box import DEEPEST, Box, combined, single
from gdpc.passes.classify.curvature import Composition
from gdpc.passes.classify.entropy import take_entropies
from gdpc.passes.classify.products import Powers, Products, Signomial, powers_of
from gdpc.passes.classify.quadratic import ONE, Summand, two_factors
from gdpc.passes.classify.whole import Ends, Whole, degree_of, lowered, ratios, whole_of
from gdpc.passes.components import components
from gdpc.passes.lowering.builder import Algebra
from gdpc.passes.program import Apply, Estimator, Linear, added_up, make_linear, terms_of

_MOST_NESTED = 6  # functions, inside which another form is looked for
_A, _B = Var(0), Var(1)
_RELATIVE_ENTROPY = shape_of(Call("mul", (_A, Call("log", (Call("div", (_A, _B)),)))))[0]


class Forms:
    """For one scope. A form equals the written one wherever that is defined on the box."""

    def __init__(self, algebra: Algebra, box: Box, tabulates: bool = False) -> None:
        self.algebra = algebra
        self.box = box
        self.quantities = algebra.quantities
        self.rules = Composition(box, tabulates)
        self.products = Products(algebra, box)
        self.kinds: list[str] = []  # gains what each rewriting has found
        self._alone: dict[tuple[int, int], tuple[Linear | None, list[str]]] = {}
        self._depth = 0

    def unsettled(self, form: Linear, side: int) -> list[int]:
        return [q for q, c in terms_of(form) if not self.rules.is_settled(q, side * c)]

    def flattened(self, form: Linear) -> Linear:
        """With the summands of inner sums in the open, unless those are affine."""
        for _ in range(DEEPEST):
            parts = [self.quantities.definitions[q] for q in form.args]
            inner = {q: part for q, part in zip(form.args, parts, strict=True) if isinstance(part, Linear)}
            inner = {q: part for q, part in inner.items() if not (self.box.is_affine(q) or self._is_integral(q))}
            if not inner:
                break
            form = combined(((c, inner.get(q) or single(q)) for q, c in terms_of(form)), form.constant)
        return form

    def proved(self, form: Linear, side: int) -> Linear | None:
        """A form in which every summand bends to `side`."""
        if self.rules.all_bend(form, side):
            return form
        if self._depth >= _MOST_NESTED:
            return None
        self._depth += 1
        found = self.improved(form, side, [q for q, c in terms_of(form) if not self.rules.bends(q, side * c)])
        self._depth -= 1
        return found if self.rules.all_bend(found, side) else None

    def improved(self, form: Linear, side: int, faulty: list[int]) -> Linear:
        """A form in which as many of the `faulty` summands as can be are part of something that bends to `side`."""
        terms = dict(terms_of(flat := self.flattened(form)))
        inside = self.flattened(make_linear((q, 1.0) for q in faulty)).args
        left = {q for q in inside if q in terms and not self.rules.bends(q, side * terms[q])}
        found: list[tuple[float, Linear]] = []

        def replace(group: list[int], rewrite: Callable[[Linear], Linear | None]) -> None:
            self.box.poll()
            before = len(self.kinds)
            if (new := rewrite(make_linear((q, side * terms[q]) for q in group))) is None:
                del self.kinds[before:]
                return
            found.append((side, new))
            left.difference_update(group)
            for quantity in group:
                del terms[quantity]

        slopes = {q: side * c for q, c in terms.items() if self.quantities.is_variable(q)}
        pairs = {q: pair for q in terms if (pair := two_factors(self.quantities.definitions[q]))}
        # Products of other functions are a quadratic in those functions.
        for group in self._groups(pairs, left, lambda q: [v for f in pairs[q] for v in (self._opened(f)).args]):
            if not all(any(map(self.quantities.is_binary, pairs[q])) for q in left.intersection(group)):
                replace(group, partial(self._as_squares, slopes))
        for quantity in sorted(q for q in left if not self._is_plain(q)):
            replace([quantity], self._rewritten_alone)
        if any(map(self._may_join, left)):
            for group in self._groups(filter(self._may_join, terms), left, self.quantities.support):
                if len(group) > 1:
                    replace(group, self._rewritten)
        if not found:
            return form
        self.algebra.adopt(sorted(self.quantities.closure(flat.args)))
        return self.algebra.grouped(combined([(1.0, make_linear(terms.items(), flat.constant)), *found]))

    def wrapped(self, form: Linear, whole: Whole, side: int, ends: Ends) -> int:
        """A quantity for the form that is relaxed by the gradient cuts of `whole`, which is equal to it."""
        quantity = self.quantities.add_estimated(form, whole.estimator(side, ends))
        self.quantities.spans.setdefault(quantity, self.algebra.span)
        return quantity

    def summands(self, form: Linear) -> list[Summand] | None:
        """The form as a quadratic in affine quantities, if it is one."""
        found, flat = [], self.flattened(form)
        for quantity, coefficient in terms_of(flat):
            if not self.box.is_affine(quantity):
                pair = two_factors(self.quantities.definitions[quantity])
                if pair is None or not all(map(self.box.is_affine, pair)):
                    return None
                found.append((coefficient, single(pair[0]), single(pair[1])))
        linear = make_linear(((q, c) for q, c in terms_of(flat) if self.box.is_affine(q)), flat.constant)
        return [*found, (1.0, linear, ONE)]

    def root(self, squares: Linear) -> Linear:
        """Of a sum of squares."""
        if len(squares.args) == 1 and not squares.constant:
            (base,) = self.quantities.definitions[squares.args[0]].args
            return Linear((self.products.magnitude(base),), (math.sqrt(squares.coefficients[0]),))
        if not squares.args:
            return Linear((), (), math.sqrt(squares.constant))
        return single(self.algebra.power(self.algebra.linear(squares), 0.5))

    def product(self, powers: Powers, side: int) -> Linear | None:
        """A product of powers, in a form that bends to `side`."""
        if not powers:
            return ONE
        if powers[0][1] == 1 == len(powers):
            return self._function(powers[0][0], side)
        for rule in (self._monomial, self._root, self._log_convex, self._perspective):
            before = len(self.kinds)
            if (found := rule(powers, side)) is not None and self.rules.all_bend(found, side):
                return found
            del self.kinds[before:]
        return None

    def _opened(self, quantity: int) -> Linear:
        return self.box.affine(quantity) or single(quantity)

    def _is_integral(self, quantity: int) -> bool:
        estimator = self.quantities.estimators.get(quantity)
        return estimator is not None and estimator.atom is not atoms.Curve

    def _is_plain(self, quantity: int) -> bool:
        """A single operation on affine arguments has no other form, unless it is a quotient."""
        definition = self.quantities.definitions[quantity]
        is_quotient = self.products.argument(quantity, atoms.Quotient) is not None
        are_variables = all(map(self.quantities.is_variable, definition.args))
        return are_variables or (all(map(self.box.is_affine, definition.args)) and not is_quotient)

    def _may_join(self, quantity: int) -> bool:
        """Whether it may be part of a relative entropy, or of a quadratic over a denominator."""
        match self.quantities.definitions[quantity]:
            case Apply(_, atoms.Log | atoms.XLogX | atoms.Quotient) | Apply(_, atoms.Power, (-1,)):
                return True
            case Apply(args, atoms.Product):
                return not all(map(self.box.is_affine, args))
        return False

    def _groups(self, members: Iterable[int], left: set[int], keys: Callable[[int], Iterable[int]]) -> list[list[int]]:
        """Those that share keys, where one of them is `left`."""
        listed = list(members)
        if left.isdisjoint(listed):
            return []
        groups = ([listed[k] for k in group] for group in components(list(map(keys, listed))))
        return [group for group in groups if not left.isdisjoint(group)]

    def _as_squares(self, slopes: dict[int, float], form: Linear) -> Linear | None:
        definitions = self.quantities.definitions
        pairs = [(c, definitions[q].args[0], definitions[q].args[-1]) for q, c in terms_of(form)]
        if all(a == b for _, a, b in pairs) and len({c > 0 for c, *_ in pairs}) == 1:
            return None
        for summands in quadratic.spellings(self.box, [(c, single(a), single(b)) for c, a, b in pairs]):
            if (found := quadratic.as_convex(self.algebra, self.box, summands, slopes)) is not None:
                self.kinds.append("quadratic")
                return found
        return None

    def _rewritten_alone(self, form: Linear) -> Linear | None:
        ((quantity, coefficient),) = terms_of(form)
        key, before = (quantity, 1 if coefficient > 0 else -1), len(self.kinds)
        if key not in self._alone:
            self._alone[key] = None, []  # a rule that comes back to it has gone in a circle
            self._alone[key] = self._rewritten(Linear((quantity,), (float(key[1]),))), self.kinds[before:]
        found, self.kinds[before:] = self._alone[key]
        return None if found is None else combined([(abs(coefficient), found)])

    def _rewritten(self, form: Linear) -> Linear | None:
        """A convex form of all of it."""
        signomial = self.products.multiplied_out(terms_of(form))
        if signomial is None or (entropies := take_entropies(self.products, signomial)) is None:
            return None
        apply = self.algebra.apply
        parts = [(c, single(self._relative_entropy(a, b))) for c, a, b in entropies.relative]
        parts += [(c, single(apply(atoms.XLogX, (a,)))) for c, a in entropies.plain]
        parts += [(-c, single(apply(atoms.Log, (b,)))) for c, b in entropies.logarithms if c]
        if parts:
            self.kinds.append("relative entropy" if entropies.relative else "logarithm of a product")
        for denominator, group in self._by_denominator(signomial).items():
            if (found := self._each_product(group) or self._quotient(group, denominator)) is None:
                return None
            parts.append((1.0, found))
        return combined(parts)

    def _relative_entropy(self, a: int, b: int) -> int:
        entropy, log = self.algebra.apply(atoms.XLogX, (a,)), self.algebra.apply(atoms.Log, (b,))
        form = make_linear([(entropy, 1.0), (self.algebra.monomial({a: 1.0, log: 1.0}), -1.0)])
        return self.wrapped(form, Whole(_RELATIVE_ENTROPY, (), (a, b)), 1, (NONNEGATIVE, NONNEGATIVE))

    def _by_denominator(self, signomial: Signomial) -> dict[int | None, Signomial]:
        """The quadratics over each denominator that is affine and not negative. The rest are under None."""
        groups: dict[int | None, Signomial] = defaultdict(dict)
        for powers, coefficient in signomial.items():
            below, above = [q for q, e in powers if e == -1], sorted(e for _, e in powers if e != -1)
            fits = len(below) == 1 and above in ([], [1], [2], [1, 1]) and self.box.is_nonnegative(below[0])
            groups[below[0] if fits and all(self.box.is_affine(q) for q, _ in powers) else None][powers] = coefficient
        return groups

    def _each_product(self, signomial: Signomial) -> Linear | None:
        parts = []
        for powers, coefficient in signomial.items():
            if (found := self.product(powers, 1 if coefficient > 0 else -1)) is None:
                return None
            parts.append((coefficient, found))
        return combined(parts)

    def _quotient(self, signomial: Signomial, denominator: int | None) -> Linear | None:
        if denominator is None:
            return None
        summands = []
        for powers, coefficient in signomial.items():
            a, b, *_ = [single(q) for q, e in powers for _ in range(int(e))] + [ONE, ONE]
            summands.append((coefficient, a, b))
        if (divided := quadratic.over(self.box, summands, denominator)) is None:
            return None
        squares: dict[Powers, list[float]] = defaultdict(list)
        for weight, form in divided[1]:
            above = [(self.algebra.linear(form), 2.0)] if form.args else []
            squares[powers_of([*above, (denominator, -1.0)])].append(weight if above else weight * form.constant**2)
        found = self._each_product({powers: added_up(weights) for powers, weights in squares.items()})
        self.kinds.append("quadratic over linear")
        return None if found is None else combined([(1.0, divided[0]), (1.0, found)])

    def _argument(self, quantity: int, side: float) -> int | None:
        """An equal quantity that bends to `side`, which is 0 for an affine one."""
        if self.rules.bends(quantity, side):
            return quantity
        found = self.proved(single(quantity), 1 if side > 0 else -1) if side else None
        return None if found is None else self.algebra.linear(found)

    def _function(self, quantity: int, side: int) -> Linear | None:
        if self.rules.bends(quantity, side):
            return single(quantity)
        definition = self.quantities.definitions[quantity]
        if not isinstance(definition, Apply):
            return self.proved(single(quantity), side)
        if (found := self._composed(definition, side)) is not None:
            return found
        if definition.atom is atoms.Log and side > 0 and self._is_positive_sum(definition.args[0]):
            return self._as_a_whole(((quantity, 1.0),), side, _is_log_of_log_convex, "log-sum-exp")
        return None

    def _composed(self, definition: Apply, side: int) -> Linear | None:
        args = []
        for pair in zip(definition.args, self.rules.demands(definition, side) or (), strict=False):
            if (arg := self._argument(*pair)) is None:
                return None
            args.append(arg)
        if not args:
            return None
        found = self.algebra.apply(definition.atom, tuple(args), definition.numbers)
        return single(found) if self.rules.bends(found, side) else None

    def _monomial(self, powers: Powers, side: int) -> Linear | None:
        """A power, or a convex or concave monomial, of factors that bend the right way."""
        if len(powers) == 1:
            return self._composed(Apply((powers[0][0],), atoms.Power, (powers[0][1],)), side)
        if atoms.monomial_curvature([e for _, e in powers]) != side or not self.products.has_magnitudes(powers):
            return None
        factors = []
        for base, exponent in powers:
            if (found := self._argument(base, side * exponent if self.box.is_nonnegative(base) else 0)) is None:
                return None
            factors.append((self.products.magnitude(found), exponent))
        is_fraction = sorted(e for _, e in powers) == [-1, 2]
        self.kinds.append("geometric mean" if side < 0 else "quadratic over linear" if is_fraction else "monomial")
        if len(powers := powers_of(factors)) < len(factors):
            return None
        product = self.algebra.monomial(dict(powers))
        if not self.rules.bends(product, side):  # lowering gives a long one no atom of its own
            args, exponents = zip(*powers, strict=True)
            product = self.quantities.add_estimated(single(product), Estimator(args, atoms.Monomial, exponents))
        return single(product)

    def _is_positive_sum(self, quantity: int) -> bool:
        form = self.quantities.definitions[quantity]
        if not isinstance(form, Linear) or self.box.is_affine(quantity):
            return False
        if len(form.args) == 1 and not form.constant:  # its one summand would ask the same question again
            return False
        return form.constant >= 0 and all(c * self.products.factors(q)[0] > 0 for q, c in terms_of(form))

    def _root(self, powers: Powers, side: int) -> Linear | None:
        """The Euclidean norm of any spelling, and by Minkowski's inequality other norms and means."""
        (base, exponent), *others = powers
        if others or self.box.is_affine(base):
            return None
        if 0.5 <= exponent < 1 and side > 0 and (summands := self.summands(single(base))):
            for spelt in quadratic.spellings(self.box, summands):
                if found := quadratic.homogeneous(self.box, spelt):
                    norm = self.root(quadratic.sum_of_squares(self.algebra, *found))
                    self.kinds.append("norm")
                    return (
                        norm if exponent == 0.5 else single(self.algebra.power(self.algebra.linear(norm), 2 * exponent))
                    )
        if (0 < exponent < 1) == (side > 0) and self._is_positive_sum(base):
            return self._as_a_whole(powers, side, _is_minkowski_sum, "norm" if side > 0 else "power mean")
        return None

    def _log_convex(self, powers: Powers, side: int) -> Linear | None:
        """The exponential of its logarithm."""
        is_exponential = [self.products.argument(q, atoms.Exp) is not None for q, _ in powers]
        fits = (own or e < 0 or self._is_positive_sum(q) for own, (q, e) in zip(is_exponential, powers, strict=True))
        if not (side > 0 and all(fits) and self.products.are_nonnegative(powers)):
            return None
        if (found := self.proved(self.products.logarithms(powers), 1)) is None or not found.args:
            return None
        self.kinds.append("exponential")
        return single(self.algebra.apply(atoms.Exp, (self.algebra.linear(found),)))

    def _perspective(self, powers: Powers, side: int) -> Linear | None:
        """A function of degree 1 is `t * g(x / t)` for any positive argument `t`, and has the curvature of `g`."""
        outer = [q for q, _ in powers if self.box.is_affine(q) and self.box.is_nonnegative(q)]
        inner = [q for q, _ in powers if not self.box.is_affine(q)]
        if not (outer and inner) or (whole := whole_of(self.box, [(1.0, powers)])) is None:
            return None
        if not abs(degree_of(whole.shape) - 1) < 1e-15:
            return None
        inside = [self.products.factors(q)[1] for q in sorted(self.quantities.closure(inner))]
        for scale in outer:
            is_divisor = any(q == scale and e < 0 for factors in (powers, *inside) for q, e in factors)
            if is_divisor and scale in whole.args:
                proof = partial(_is_perspective, whole.args.index(scale))
                if (found := self._as_a_whole(powers, side, proof, "perspective")) is not None:
                    return found
        return None

    def _as_a_whole(self, powers: Powers, side: int, proof: Callable[..., bool], kind: str) -> Linear | None:
        if (whole := whole_of(self.box, [(1.0, powers)])) is None:
            return None
        if (ends := whole.proved_on(self.box, partial(proof, whole.shape, whole.numbers, side))) is None:
            return None
        self.kinds.append(kind)
        return single(self.wrapped(single(self.algebra.monomial(dict(powers))), whole, side, ends))


def alone(shape: Shape, numbers: tuple[float, ...], ends: Ends) -> tuple[Forms, Linear]:
    algebra, box, form = lowered(shape, numbers, ends)
    return Forms(algebra, box, tabulates=True), form


@lru_cache(maxsize=4096)
def follows_from_rules(shape: Shape, numbers: tuple[float, ...], side: int, ends: Ends) -> bool:
    """Whether the expression bends to `side` on the box."""
    forms, form = alone(shape, numbers, ends)
    return all(map(math.isfinite, (*form.coefficients, form.constant))) and forms.proved(form, side) is not None


def _is_perspective(scale: int, shape: Shape, numbers: tuple[float, ...], side: int, ends: Ends) -> bool:
    return ends[scale].hi > 0 and follows_from_rules(shape, numbers, side, ratios(ends, scale))


def _outer_sum(shape: Shape, numbers: tuple[float, ...], ends: Ends) -> tuple[Forms, list[Powers]]:
    """The summands, without their positive weights, of the argument of the last step. None if any is negative."""
    forms, form = alone(Shape(shape.steps[: shape.steps[-1].operands[0] + 1]), numbers, ends)
    form = forms.flattened(form)
    factors = [forms.products.factors(q) for q in form.args]
    are_positive = all(c * scale > 0 for c, (scale, _) in zip(form.coefficients, factors, strict=True))
    return forms, [powers for _, powers in factors] if are_positive and form.constant >= 0 else []


@lru_cache(maxsize=4096)
def _is_log_of_log_convex(shape: Shape, numbers: tuple[float, ...], _: int, ends: Ends) -> bool:
    """A sum of functions with convex logarithms has a convex logarithm."""
    forms, summands = _outer_sum(shape, numbers, ends)
    products = forms.products
    return bool(summands) and all(
        products.are_nonnegative(powers) and forms.proved(products.logarithms(powers), 1) for powers in summands
    )


@lru_cache(maxsize=4096)
def _is_minkowski_sum(shape: Shape, numbers: tuple[float, ...], side: int, ends: Ends) -> bool:
    """`sum(f)^r` is convex for `0 < r < 1` if each `f^r` is, and concave for any other `r` if each `f^r` is."""
    forms, summands = _outer_sum(shape, numbers, ends)
    products, r = forms.products, shape.steps[-1].detail
    return bool(summands) and all(
        products.has_magnitudes(powers)
        and forms.product(powers_of((products.magnitude(q), e * r) for q, e in powers), side)
        for powers in summands
    )
