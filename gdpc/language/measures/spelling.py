"""Reads a unit as engineers write it. Pint knows what each symbol is.

Pint's own parser is not used, since it drops the `$` of `k$`, and takes `kW/m²K` for `kW K/m²`.
"""

import re
from functools import cache, lru_cache
from typing import Any

from gdpc.language.faults import shortened, suggestion
from gdpc.language.measures.units import DIFFERENCE, NUMBER, TEMPERATURE, Unit

_LONGEST = 100
_LARGEST_POWER = 20
# Each currency is a dimension of its own, since no rate between two is a constant.
_CURRENCIES = "USD EUR GBP JPY CNY CHF CAD AUD NZD INR KRW BRL MXN SEK NOK DKK PLN CZK ZAR SGD HKD SAR AED TRY RUB"
_SIGNS = {"US$": "USD", "$": "USD", "€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR"}
_DEFINITIONS = ("MMBtu = 1e6 Btu", "MMUSD = 1e6 USD", "lbmol = 453.59237 mol", "gpm = gallon / minute", "ppb = 1e-9")
_RESPELT = {"kt": "kilotonne", "y": "year", "℃": "degC", "℉": "degF", "ºC": "degC", "ºF": "degF", "bara": "bar"}
_RESPELT |= {"psia": "psi", "BTU": "Btu", "MMBTU": "MMBtu"}
_AMBIGUOUS = {
    **dict.fromkeys(["ton", "tons", "mt", "MT"], "write t for 1000 kg, or short_ton"),
    **dict.fromkeys(["MBtu", "MBTU"], "write kBtu or MMBtu"),
    **dict.fromkeys(["barg", "psig"], "give absolute pressures, in bar or psi"),
    "Nm3": "give the amount of gas in kmol, or its volume in m^3",
    "C": "write degC, or coulomb",
    "F": "write degF, or farad",
}
_COMMON = "K degC degF delta_degC kW MW GW kWh MWh kJ MJ GJ kg t kmol mol bar kPa MPa h min s day yr m km L ppm USD EUR"
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")
_SYMBOL = r"(?:[^\W\d]|[°℃℉%‰$€£¥₹])+(?:2O)?"
_POWER = r"\s*(?:\^|\*\*)\s*(?:(-?\d+(?:\.\d+)?)|\((-?\d+(?:\.\d+)?)\))|(-?\d+)"


class UnknownUnit(Exception):
    def __init__(self, reason: str, hint: str = 'write it as in "kW/(m^2 K)"') -> None:
        super().__init__(reason, hint)
        self.reason = reason
        self.hint = hint


@lru_cache(maxsize=1024)
def unit_of(text: str) -> Unit:
    text = " ".join(text.split())
    if len(text) > _LONGEST:
        raise UnknownUnit(f"a unit has at most {_LONGEST} characters")
    plain = text.translate(_SUPERSCRIPTS)
    if re.fullmatch(_SYMBOL, plain):
        return _symbol(plain)._replace(written=text)
    reader = _Reader("1" if plain == "-" else plain)
    try:
        unit = reader.quotient()
    except (OverflowError, ZeroDivisionError):
        unit = NUMBER._replace(factor=0.0)
    if reader.rest or not 1e-100 < unit.factor < 1e100:
        raise reader.failure()
    return unit._replace(written=text)


class _Reader:
    """Symbols side by side multiply before `*` and `/` do, as in `kJ/kg K`."""

    def __init__(self, text: str) -> None:
        self._text = self.rest = text

    def failure(self) -> UnknownUnit:
        return UnknownUnit(f'cannot read "{shortened(self._text)}" as a unit')

    def _take(self, pattern: str) -> re.Match[str] | None:
        match = re.match(pattern, self.rest)
        self.rest = self.rest[match.end() if match else 0 :]
        return match

    def quotient(self) -> Unit:
        unit = self._product()
        while operator := self._take(r"\s*([*/])\s*"):
            unit = unit.times(self._product(), 1.0 if operator[1] == "*" else -1.0)
        return unit

    def _product(self) -> Unit:
        unit = self._power()
        while self._take(rf"\s*[-.·⋅]?\s*(?={_SYMBOL}|\()"):
            unit = unit.times(self._power())
        return unit

    def _power(self) -> Unit:
        if self._take(r"1(?![\d.])"):
            return NUMBER
        if self._take(r"\(\s*"):
            unit = self.quotient()
            if not self._take(r"\s*\)"):
                raise self.failure()
        elif symbol := self._take(_SYMBOL):
            _refuse_ambiguous(symbol[0] + self.rest[:1])
            unit = _symbol(symbol[0]).absolute()  # a degree inside a compound unit is a difference
        else:
            raise self.failure()
        written = self._take(_POWER)
        power = float(written[written.lastindex or 0]) if written else 1.0
        if abs(power) > _LARGEST_POWER:
            raise self.failure()
        return NUMBER.times(unit, power)


def _refuse_ambiguous(symbol: str) -> None:
    if symbol in _AMBIGUOUS:
        raise UnknownUnit(f"the unit {symbol} is ambiguous", _AMBIGUOUS[symbol])


@lru_cache(maxsize=1024)
def _symbol(symbol: str) -> Unit:
    import pint

    _refuse_ambiguous(symbol)
    registry, name = _registry(), _RESPELT.get(symbol, symbol)
    for sign, code in _SIGNS.items():
        name = name.replace(sign, code)
    try:
        name = registry.get_name(name.replace("°C", "degC").replace("°F", "degF").replace("ΔdegC", "delta_degC"))
        factor, _ = registry.get_root_units(name, check_nonmult=False)
        dimensions = sorted(
            (each.strip("[]"), float(power)) for each, power in registry.get_dimensionality(name).items()
        )
        offset = float(registry.Quantity(0.0, name).to_root_units().magnitude)
    except pint.PintError:
        raise UnknownUnit(f"unknown unit {symbol}", suggestion(symbol, _COMMON.split(), "")) from None
    if offset and dimensions != [("temperature", 1.0)]:
        raise UnknownUnit(f"{symbol} is a logarithmic unit", "give the quantity itself")
    level = TEMPERATURE if offset else DIFFERENCE if name.startswith("delta_") else None
    return Unit(((symbol, 1.0),), tuple(dimensions), float(factor), offset, level)


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    for definition in (*(f"{code} = [{code}]" for code in _CURRENCIES.split()), *_DEFINITIONS):
        registry.define(definition)
    return registry
