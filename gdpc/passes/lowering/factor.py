"""Expressions to linear forms over quantities. What simplification would lose of a domain is kept as a need."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from gdpc import atoms
from gdpc.atoms import Operator
from gdpc.atoms.operators.atom import is_total
from gdpc.ir import functions
from gdpc.ir.expression import RESIDUE, Call, Expr, Sum, Var
from gdpc.passes.lowering.builder import Algebra
from gdpc.passes.lowering.magnitudes import QuantitySizes, degree_of
from gdpc.passes.program import Apply, Linear, added_up, make_linear, terms_of

# A sum that many rows share, such as a running total, is copied into each until the copies have this many entries.
_MOST_COPIED = 100_000
_LONGEST_COPY = 32  # entries, after that
_PARITY = {"sin": -1.0, "cos": 1.0}  # with it, `sin(a - b)` and `sin(b - a)` share one quantity


class _Product(NamedTuple):
    scale: float
    exponents: dict[int, float]


def _constant(value: float) -> Linear:
    return Linear((), (), value)


def _scaled(form: Linear, scale: float) -> Linear:
    return make_linear(((q, c * scale) for q, c in terms_of(form)), form.constant * scale)


def _collected(
    terms: list[tuple[int, float]], inherited: list[tuple[int, float]], constant: float = 0.0
) -> tuple[Linear, dict[int, float]]:
    """The form, and the noise of its coefficients. `(x - 0.95 * x) - 0.05 * x` is zero within that of the inner sum."""
    form = make_linear(terms, constant)
    if len(form.args) == len(terms):
        return form, dict(inherited)
    noise: dict[int, float] = defaultdict(float)
    for quantity, error in (*inherited, *((q, RESIDUE * abs(c)) for q, c in terms if c % 1)):
        noise[quantity] += error
    if residues := {q for q, c in terms_of(form) if abs(c) < noise[q]}:  # a summand as small as that still counts
        form = make_linear(((q, c) for q, c in terms if q not in residues or abs(c) < noise[q]), constant)
    return form, noise


def _is_product(expr: Expr) -> bool:
    if not isinstance(expr, Call):
        return False
    return expr.function in ("mul", "div", "sqrt") or (expr.function == "pow" and isinstance(expr.args[1], float))


class Factoriser:
    def __init__(self, algebra: Algebra, sizes: QuantitySizes, poll: Callable[[], None]) -> None:
        self.algebra = algebra
        self.sizes = sizes
        self.poll = poll
        self._copied = self._named = 0
        self._lower, self._upper = algebra.quantities.lower, algebra.quantities.upper
        self.domain_conditions: set[int] = set()  # gains the quantities whose domains the expressions impose
        self._forms: dict[Sum | Call, tuple[Linear, set[int]]] = {}
        self._noise: dict[Expr, dict[int, float]] = {}  # of a sum's coefficients that were added up from several
        self._blur: dict[Expr, float] = {}  # the same of its constant

    def form(self, expr: Expr) -> Linear:
        if isinstance(expr, Var):
            fixed = self._lower[expr.index] == self._upper[expr.index]
            return _constant(self._lower[expr.index]) if fixed else Linear((expr.index,), (1.0,))
        if not isinstance(expr, Sum | Call):
            return _constant(expr)
        if expr not in self._forms:
            self.poll()
            outer, self.domain_conditions = self.domain_conditions, set()
            self._forms[expr] = self._sum(expr) if isinstance(expr, Sum) else self._call(expr), self.domain_conditions
            self.domain_conditions = outer
        elif len(self._forms[expr][0].args) > _LONGEST_COPY:
            self._share(expr)
        else:
            self._note_uses(self._forms[expr][0])
        form, domain_conditions = self._forms[expr]
        self.domain_conditions |= domain_conditions
        return form

    def difference(self, left: Expr, right: Expr) -> Linear:
        first, second = self.form(left), self.form(right)
        terms = [*terms_of(first), *((q, -c) for q, c in terms_of(second))]
        form, _ = _collected(terms, [*self._noise_in(left, first, 1.0), *self._noise_in(right, second, 1.0)])
        limit = added_up([second.constant, -first.constant]) if first.constant else second.constant
        return Linear(form.args, form.coefficients, -limit)

    def blur(self, expr: Expr) -> float:
        """How far rounding may have moved the constant of a sum, which has taken in those of its fixed variables."""
        return self._blur.get(expr, 0.0)

    def _noise_in(self, expr: Expr, form: Linear, scale: float) -> list[tuple[int, float]]:
        noise = self._noise.get(expr)
        return [(q, abs(scale) * noise[q]) for q in form.args if q in noise] if noise else []

    def _share(self, expr: Sum | Call) -> None:
        """Notes another use of a long form, and makes it one quantity once the copies have become too many."""
        form, domain_conditions = self._forms[expr]
        self._copied += len(form.args)
        if self._copied > _MOST_COPIED:
            subtotal = self.algebra.linear(form._replace(constant=0.0))
            self.algebra.quantities.subtotals.add(subtotal)
            self.algebra.quantities.wide.add(subtotal)
            if not domain_conditions.isdisjoint(form.args):  # it is defined only where they are
                domain_conditions = domain_conditions.difference(form.args) | {subtotal}
            self._forms[expr] = Linear((subtotal,), (1.0,), form.constant), domain_conditions

    def _note_uses(self, form: Linear) -> None:
        """A function of many variables, such as a peak, brings all of them into each row that names it."""
        quantities = self.algebra.quantities
        for quantity in form.args:
            if not (quantities.is_variable(quantity) or quantity in quantities.wide):
                count = len(quantities.support(quantity))
                if count > _LONGEST_COPY:
                    self._named += count
                    if self._named > _MOST_COPIED:
                        quantities.wide.add(quantity)

    def _sum(self, expr: Sum) -> Linear:
        constants = [expr.constant]
        terms, inherited, blur = [], [], 0.0
        for coefficient, term in zip(expr.coefficients, expr.terms, strict=True):
            if isinstance(term, Var) and self._lower[term.index] != self._upper[term.index]:
                terms.append((term.index, coefficient))
            else:
                form = self.form(term)
                constants.append(coefficient * form.constant)
                terms += [(q, coefficient * c) for q, c in terms_of(form)]
                inherited += self._noise_in(term, form, coefficient)
                blur += abs(coefficient) * self.blur(term)
        if blur or any(constants[1:]):
            self._blur[expr] = blur + RESIDUE * sum(abs(c) for c in constants if c % 1 > 0)
        form, noise = _collected(terms, inherited, added_up(constants) if constants[1:] else expr.constant)
        if noise:
            self._noise[expr] = noise
        return form

    def _call(self, call: Call) -> Linear:
        if _is_product(call):
            return self._product_form(call)
        forms = [self.form(arg) for arg in call.args]
        if call.function == "pow":
            logarithm = self._function("log", forms[:1])
            scale, exponents = self._multiply([self._factor(logarithm), self._factor(forms[1])])
            return self._function("exp", [self._monomial(scale, exponents)])
        if call.function == "log10":
            return _scaled(self._function("log", forms), 1 / math.log(10))
        if call.function in ("min", "max"):
            sign = 1.0 if call.function == "max" else -1.0
            forms = [_scaled(form, sign) for form in forms]
            while len(forms) > 1:  # a balanced tree keeps propagation short
                pairs = [forms[k : k + 2] for k in range(0, len(forms), 2)]
                forms = [self._function("max", pair) if pair[0] != pair[-1] else pair[0] for pair in pairs]
            return _scaled(forms[0], sign)
        return self._function(call.function, forms)

    def _function(self, function: str, forms: list[Linear]) -> Linear:
        self.poll()
        if not any(form.args for form in forms):
            value = functions.value(function, [form.constant for form in forms])
            if math.isfinite(value):
                return _constant(value)
        atom = atoms.OPERATORS[function]
        args, numbers = forms[: atom.arity], tuple(form.constant for form in forms[atom.arity :])
        unit, degree = self._unit(*args), degree_of(atom, numbers)
        if degree is None or not 0 < (scale := functions.value("pow", [unit, degree])) < math.inf:
            unit = scale = 1.0
        if function in _PARITY and args[0].args and args[0].coefficients[0] < 0:
            args, scale = [_scaled(args[0], -1.0)], _PARITY[function]
        if atom is atoms.Exp and (shift := self.sizes.shift_of(args[0])):
            args, scale = [args[0]._replace(constant=args[0].constant - shift)], math.exp(shift)
        quantity = self.algebra.apply(atom, tuple(self.algebra.linear(_scaled(arg, 1 / unit)) for arg in args), numbers)
        if not is_total(atom, numbers):
            self.domain_conditions.add(quantity)
        return Linear((quantity,), (scale,))

    def _product_form(self, call: Call) -> Linear:
        written: list[tuple[int, float]] = []
        scale, exponents = self._product(call, written)
        exponents = {q: e for q, e in exponents.items() if e}
        for quantity, exponent in written:
            final = exponents.get(quantity, 0.0)
            if (exponent < 0 <= final) or (not exponent.is_integer() and final.is_integer()):
                self.domain_conditions.add(self.algebra.power(quantity, exponent))
        form = self._monomial(1.0, exponents)
        if any(e < 0 or not e.is_integer() for e in exponents.values()):
            self.domain_conditions.update(form.args)
        return _scaled(form, scale)

    def _monomial(self, scale: float, exponents: dict[int, float]) -> Linear:
        for quantity in list(exponents):
            if exponents.get(quantity) == 1 and self._applies(quantity, atoms.Log):
                if len(exponents) == 2 and (form := self._relative_entropy(quantity, exponents)):
                    return _scaled(form, scale)
                scale *= self._entropy(quantity, exponents)
        if not exponents:
            return _constant(scale)
        quantity = self.algebra.monomial(exponents)
        definition = self.algebra.quantities.definitions[quantity]
        is_subtotal = quantity in self.algebra.quantities.subtotals
        if isinstance(definition, Linear) and set(exponents.values()) == {1} and not is_subtotal:
            return _scaled(definition, scale)
        return make_linear([(quantity, scale)])

    def _applies(self, quantity: int, atom: type[Operator]) -> bool:
        definition = self.algebra.quantities.definitions[quantity]
        return isinstance(definition, Apply) and definition.atom is atom

    def _argument(self, log: int) -> tuple[float, int]:
        """The argument of a logarithm, as a positive multiple of a quantity."""
        (argument,) = self.algebra.quantities.definitions[log].args
        form = self.algebra.quantities.definitions[argument]
        if isinstance(form, Linear) and len(form.args) == 1 and form.constant == 0 and form.coefficients[0] > 0:
            return form.coefficients[0], form.args[0]
        return 1.0, argument

    def _entropy(self, log: int, exponents: dict[int, float]) -> float:
        """Makes one factor of `x^p * log(c * x)`, which apart have no bound at zero. Returns its scale."""
        (argument,) = self.algebra.quantities.definitions[log].args
        multiple, base = self._argument(log)
        exponent = exponents.get(base, 0.0)
        scale = functions.value("pow", [multiple, -exponent]) / exponent if exponent > 0 else math.nan
        if not (0 < scale < math.inf and (exponent == 1 or self._lower[base] <= 0)):
            return 1.0
        del exponents[log], exponents[base]
        entropy = self.algebra.apply(atoms.XLogX, (self.algebra.power(argument, exponent),))
        exponents[entropy] = exponents.get(entropy, 0.0) + 1.0
        if exponent == 1:
            self.domain_conditions.discard(log)
        self.domain_conditions.add(entropy)
        return scale

    def _relative_entropy(self, log: int, exponents: dict[int, float]) -> Linear | None:
        """`x * log(c * x / y)` where `x` reaches zero, as `x * log(x) - x * log(y) + x * log(c)`."""
        multiple, ratio = self._argument(log)
        if not self._applies(ratio, atoms.Quotient):
            return None
        x, y = self.algebra.quantities.definitions[ratio].args
        if not (exponents.get(x) == 1 and self._lower[x] == 0 and self.algebra.quantities.is_variable(x)):
            return None
        entropy, log_y = self.algebra.apply(atoms.XLogX, (x,)), self.algebra.apply(atoms.Log, (y,))
        self.domain_conditions |= {entropy, log_y}
        cross = self.algebra.monomial({x: 1.0, log_y: 1.0})
        return make_linear([(entropy, 1.0), (cross, -1.0), (x, math.log(multiple))])

    def _product(self, expr: Expr, written: list[tuple[int, float]], nested: int = 0) -> _Product:
        """`written` gains each power as it was written, for its domain."""
        if isinstance(expr, Sum) and len(expr.terms) == 1 and expr.constant == 0 and expr.coefficients[0]:
            scale, exponents = self._product(expr.terms[0], written, nested)
            return _Product(scale * expr.coefficients[0], exponents)
        # The limit on nesting stops shared subexpressions from being walked exponentially often.
        if not (isinstance(expr, Call) and _is_product(expr)) or nested > 5:
            return self._factor(self.form(expr))
        if expr.function in ("pow", "sqrt"):
            exponent = self.form(expr.args[1]).constant if expr.function == "pow" else 0.5
            return self._raise(self._product(expr.args[0], written, nested + 1), exponent, written)
        factors = [self._product(arg, written, nested + 1) for arg in expr.args]
        if expr.function == "div":
            factors[1] = self._raise(factors[1], -1.0, written)
        return self._multiply(factors)

    def _raise(self, base: _Product, exponent: float, written: list[tuple[int, float]]) -> _Product:
        scale = functions.value("pow", [base.scale, exponent])
        factors = {q: e for q, e in base.exponents.items() if e}
        lone_root = list(factors.values()) == [1]
        spreads = exponent.is_integer() or lone_root or all(map(self.algebra.nonnegative, factors))
        if not (spreads and math.isfinite(scale) and (scale or not factors)):
            scale, factors = 1.0, {self.algebra.linear(self._monomial(base.scale, factors)): 1.0}
        raised = {q: e * exponent for q, e in factors.items()}
        written += [(q, e) for q, e in raised.items() if e < 0 or not e.is_integer()]
        return _Product(scale, raised)

    def _multiply(self, factors: list[_Product]) -> _Product:
        exponents: dict[int, float] = {}
        for factor in factors:
            for quantity, exponent in factor.exponents.items():
                exponents[quantity] = exponents.get(quantity, 0.0) + exponent
        return _Product(math.prod(factor.scale for factor in factors), exponents)

    def _factor(self, form: Linear) -> _Product:
        if not form.args:
            return _Product(form.constant, {})
        if len(form.args) == 1 and form.constant == 0:
            return _Product(form.coefficients[0], {form.args[0]: 1.0})
        unit = self._unit(form)
        return _Product(unit, {self.algebra.linear(_scaled(form, 1 / unit)): 1.0})

    def _unit(self, *forms: Linear) -> float:
        """What to take out of these sums, so that their quantities are of moderate size. Whole sums stay whole."""
        integer = self.algebra.quantities.integer
        is_integral = all(
            form.constant % 1 == 0 and all(integer[q] and c % 1 == 0 for q, c in terms_of(form)) for form in forms
        )
        return 1.0 if is_integral else self.sizes.unit_of(*forms)
