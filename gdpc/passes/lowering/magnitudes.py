"""How large a program's quantities are, and the powers of two that bring a sum to a size that suits the solver."""

import itertools
import math

from gdpc import atoms
from gdpc.ir import functions
from gdpc.passes.program import Apply, Linear, Quantities, terms_of

# Binary logarithms. A size in this range is left alone, and any other is brought to the target.
_LEAST, _MOST, _TARGET = -2, 14, 5
# Natural logarithms. An exponential that lies wholly outside this range is brought into it.
_LEAST_EXPONENT, _MOST_EXPONENT = -5, 10


def unit_for(size: float) -> float:
    """A power of two to divide by. It is 1 for a size that is fine or unknown."""
    if not 0 < size < math.inf or 2.0**_LEAST <= size <= 2.0**_MOST:
        return 1.0
    return 2.0 ** max(-1000, round(math.log2(size)) - _TARGET)


def degree_of(atom: type[atoms.Operator], numbers: tuple[float, ...]) -> float | None:
    """The `p` for which scaling all arguments by `s` scales the value by `s^p`, for powers and for peaks and means."""
    if atom.has_exponent:
        return numbers[0]
    return 1.0 if atom in (atoms.Abs, atoms.Max, atoms.LogMean) else None


class QuantitySizes:
    """They follow from the variables' sizes. All are unknown, or NaN, unless the model was scaled."""

    def __init__(self, quantities: Quantities, sizes: list[float | None]) -> None:
        self.quantities = quantities
        self._sizes = [math.nan if size is None else size for size in sizes]
        self._ranges: list[tuple[float, float]] = []
        self._are_known = any(size is not None for size in sizes)

    def unit_of(self, *forms: Linear) -> float:
        """The power of two that suits the largest of these sums."""
        return unit_for(_largest([self._of_sum(form) for form in forms])) if self._are_known else 1.0

    def unit_of_row(self, form: Linear, limit: float) -> float:
        """The continuous summands decide. A big-M or a loose limit would push them below every tolerance."""
        if not self._are_known:
            return 1.0
        integer = self.quantities.integer
        size = _largest([abs(c) * self._of(q) for q, c in terms_of(form) if not integer[q]])
        return unit_for(self._of_sum(form._replace(constant=limit)) if math.isnan(size) else size)

    def shift_of(self, exponent: Linear) -> int:
        """What to take out of an exponent. A rate law's `exp(-9800 / T)` would lie below every tolerance."""
        lower, upper = self._range_of_sum(exponent) if self._are_known else (math.nan, math.nan)
        if -600 < upper < _LEAST_EXPONENT:
            return round(max((lower + upper) / 2, upper - _MOST_EXPONENT))
        return round(lower) if _MOST_EXPONENT < lower < 600 else 0

    def _range_of_sum(self, form: Linear) -> tuple[float, float]:
        ends = [sorted(c * end for end in self._range(q)) for q, c in terms_of(form)]
        return form.constant + sum(low for low, _ in ends), form.constant + sum(high for _, high in ends)

    def _range(self, quantity: int) -> tuple[float, float]:
        """A guess from the corners of its arguments' ranges, which is right for monotone functions."""
        quantities = self.quantities
        while (k := len(self._ranges)) <= quantity:
            definition, ends = quantities.definitions[k], (quantities.lower[k], quantities.upper[k])
            if isinstance(definition, Linear):
                ends = self._range_of_sum(definition)
            elif isinstance(definition, Apply) and definition.atom is not atoms.XLogX:
                corners = itertools.product(*(self._ranges[arg] for arg in definition.args))
                values = [functions.value(definition.atom.name, [*each, *definition.numbers]) for each in corners]
                ends = (min(values), max(values)) if all(map(math.isfinite, values)) else ends
            self._ranges.append(ends)
        return self._ranges[quantity]

    def _of_sum(self, form: Linear) -> float:
        return _largest([abs(form.constant), *(abs(c) * self._of(q) for q, c in terms_of(form))])

    def _of(self, quantity: int) -> float:
        while len(self._sizes) <= quantity:
            self._sizes.append(self._derived(self.quantities.definitions[len(self._sizes)]))
        return self._sizes[quantity]

    def _derived(self, definition: object) -> float:
        if isinstance(definition, Linear):
            return self._of_sum(definition)
        if not isinstance(definition, Apply):
            return 1.0
        args = [self._sizes[arg] for arg in definition.args]
        if definition.atom is atoms.Product:
            return math.prod(args)
        if definition.atom is atoms.Quotient:
            return functions.value("div", args)
        if (degree := degree_of(definition.atom, definition.numbers)) is not None:
            return functions.value("pow", [_largest(args), degree])
        if definition.atom is atoms.XLogX:
            return args[0]
        # The size of its argument says nothing of an exponential's.
        return math.nan if definition.atom is atoms.Exp else 1.0


def _largest(sizes: list[float]) -> float:
    return max((size for size in sizes if 0 < size < math.inf), default=math.nan)
