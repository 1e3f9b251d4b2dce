"""The algebra of units of measure (Kennedy, "Programming languages and dimensions", 1996)."""

import math
from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

Powers: TypeAlias = tuple[tuple[str, float], ...]

# What a quantity in kelvins or degrees is known to be. In a sum, these levels add up with their signs.
DIFFERENCE = 0.0
TEMPERATURE = 1.0
DOUBTFUL = math.inf  # one value in kelvins less another, which is more likely a difference than not


class Unit(NamedTuple):
    """A value in it is `factor * value + offset` in the root units of Pint."""

    symbols: Powers = ()  # as the model spells them
    dimensions: Powers = ()  # sorted
    factor: float = 1.0
    offset: float = 0.0
    level: float | None = None  # None where it does not show, as with a plain K
    written: str = ""

    @property
    def text(self) -> str:
        return self.written or _spelt(self.symbols)

    def times(self, other: "Unit", power: float = 1.0) -> "Unit":
        """Neither may have an offset."""
        if self is ANY or other is ANY:
            return ANY
        if other == NUMBER or (self == NUMBER and power == 1):
            return (self if other == NUMBER else other)._replace(level=None)
        symbols = _combined(self.symbols, other.symbols, power)
        dimensions = tuple(sorted(_combined(self.dimensions, other.dimensions, power)))
        return Unit(symbols, dimensions, self.factor * other.factor**power) if symbols else NUMBER

    def absolute(self) -> "Unit":
        """The scale with the same degrees that starts at absolute zero."""
        if not self.offset:
            return self
        return self._replace(symbols=(("K" if self.factor == 1 else "degR", 1.0),), offset=0.0, written="")

    def described(self) -> str:
        if not self.text:
            return "a plain number"
        return f"in {self.text} ({_NAMES.get(self.dimensions) or _spelt(self.dimensions) or 'no dimension'})"


NUMBER = Unit()
ANY = Unit(level=-math.inf)  # of 0 and inf, which are the same in every unit


class Conversion(NamedTuple):
    factor: float = 1.0
    shift: float = 0.0

    def of(self, value: float) -> float:
        """Rounded, so that 0.3 MW is 300 kW to the last digit."""
        return value if self == SAME else rounded(self.factor * value + self.shift)


SAME = Conversion()


class Mismatch(Exception):
    def __init__(self, found: str, wanted: str, hint: str = "") -> None:
        super().__init__(found, wanted, hint)
        self.found = found
        self.wanted = wanted
        self.hint = hint


def conversion(source: Unit, target: Unit) -> Conversion:
    if source is ANY or target is ANY:
        return SAME
    if source.dimensions != target.dimensions:
        raise Mismatch(source.described(), target.described(), _mending(source, target))
    for scale, other in ((source, target), (target, source)):
        if scale.offset and other.level not in (None, TEMPERATURE):
            kind = "a difference of temperatures" if other.level in (DIFFERENCE, DOUBTFUL) else "a sum of temperatures"
            sides = f"a temperature in {scale.text}", kind
            hint = 'give each difference in "K", "delta_degC" or "delta_degF"'
            raise Mismatch(*(sides if scale is source else sides[::-1]), hint)
    return Conversion(rounded(source.factor / target.factor), rounded((source.offset - target.offset) / target.factor))


def is_trace(unit: Unit) -> bool:
    """Whether it is like ppm, beside which a plain number is far more likely a slip than a fraction."""
    return not unit.dimensions and unit.factor < 0.005


def rounded(number: float) -> float:
    """The short decimal that a number misses only by rounding error, or else the number."""
    short = float(f"{number:.12g}")
    return short if abs(short - number) <= 4e-15 * abs(number) else number


def _mending(source: Unit, target: Unit) -> str:
    if any(power % 1 for _, power in source.dimensions + target.dimensions):
        return 'divide by a size before taking a power, as in `(area / 1 "m^2")^0.6`'
    if not source.text or not target.text:
        return f'write a unit after a number or a declared name, as in `5 "{source.text or target.text}"`'
    return f"they differ by {_spelt(_combined(source.dimensions, target.dimensions, -1.0))}"


def _combined(left: Powers, right: Powers, power: float) -> Powers:
    powers = dict(left)
    for name, exponent in right:
        powers[name] = powers.get(name, 0.0) + power * exponent
    return tuple((name, round(exponent, 9)) for name, exponent in powers.items() if abs(exponent) > 1e-6)


def _spelt(powers: Powers) -> str:
    def product(factors: Iterable[tuple[str, float]]) -> list[str]:
        return [name if power == 1 else f"{name}^{power:g}" for name, power in factors if power > 0]

    above, below = product(powers), product((name, -power) for name, power in powers)
    if not below:
        return " ".join(above)
    return f"{' '.join(above) or 1}/" + (below[0] if len(below) == 1 else f"({' '.join(below)})")


_NAMES: dict[Powers, str] = {
    (("length", 2), ("mass", 1), ("time", -2)): "energy",
    (("length", 2), ("mass", 1), ("time", -3)): "power",
    (("length", -1), ("mass", 1), ("time", -2)): "pressure",
}
