"""Sorts the values that the caller passes by the unit that they are for, as `pump[1].efficiency` is for `pump[1]`."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from gdpc.ir.source import ModelError
from gdpc.language.faults import listing, shortened, suggestion

_DOTTED = re.compile(r"((?:[^.\[]+(?:\[[^\]]*\])?\.)+)(.+)", re.DOTALL)
_QUOTED_OR_PADDING = re.compile(r""""([^"]*)"|'([^']*)'|\s+(?=[,\]])|(?<=[,\[])\s+""")


class Routes:
    def __init__(self, params: Mapping[str, Any] | None) -> None:
        self._by_unit: dict[str, dict[str, Any]] = {}
        for target, value in () if params is None else params.items():
            dotted = _DOTTED.fullmatch(unicodedata.normalize("NFC", str(target)).strip())
            unit = _QUOTED_OR_PADDING.sub(r"\1\2", dotted[1][:-1]) if dotted else ""
            self._by_unit.setdefault(unit, {})[dotted[2] if dotted else target] = value

    def take(self, unit: str) -> dict[str, Any]:
        return self._by_unit.pop(unit, {})

    def check_all_taken(self, units: list[str]) -> None:
        for unit in self._by_unit:
            hint = suggestion(unit, units, f"its units are {listing(units)}" if units else "it declares none")
            raise ModelError(f"the model has no unit {shortened(unit)}", hint=hint)
