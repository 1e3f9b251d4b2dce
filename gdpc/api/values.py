"""What the answers of the API have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from gdpc.ir import model as ir
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.names import family_across_units, family_and_index
from gdpc.report import text
from gdpc.report.document import Section
from gdpc.study import names
from gdpc.study.outline import choices


class Readable(ABC):
    """An answer that prints as text, and shows as tables in a notebook."""

    @abstractmethod
    def _sections(self) -> list[Section]: ...

    def __str__(self) -> str:
        return text.render(self._sections())

    def _repr_html_(self) -> str:
        from gdpc.report import markup

        return markup.fragment(self._sections())


class Values:
    """The values at a point. Every table is empty where there is no point."""

    def __init__(self, model: ir.Model, point: Sequence[float] | None) -> None:
        self._ir = model
        self._point = point

    def _visible(self) -> list[tuple[ir.Variable, float]]:
        pairs = zip(self._ir.variables, self._point, strict=True) if self._point is not None else ()
        return [(variable, float(value) + 0.0) for variable, value in pairs if not variable.hidden]

    @cached_property
    def variables(self) -> dict[str, float]:
        """Integer and binary variables have `int` values."""
        return {
            variable.name: value if variable.kind == "continuous" else round(value)
            for variable, value in self._visible()
            if variable.kind != "boolean"
        }

    @cached_property
    def booleans(self) -> dict[str, bool]:
        return {variable.name: value > 0.5 for variable, value in self._visible() if variable.kind == "boolean"}

    @cached_property
    def lets(self) -> dict[str, float | None]:
        """The value of each `let`; None where it is undefined at this point."""
        if self._point is None:
            return {}
        at = Evaluator(self._point)
        return {let.name: finite(at.value(let.expression)) for let in self._ir.lets}

    @property
    def units(self) -> dict[str, str]:
        """The unit of measure of each variable and `let` that has one."""
        return dict(self._ir.units.by_name) if self._ir.units else {}

    @property
    def objective_unit(self) -> str:
        return self._ir.units.objective if self._ir.units else ""

    @cached_property
    def selected(self) -> dict[str, list[str]]:
        """The selected terms of each disjunction that is in force."""
        if self._point is None:
            return {}
        return {choice.name: terms for choice in choices(self._ir) if (terms := choice.selected(self._point))}

    @cached_property
    def _by_name(self) -> dict[str, Any]:
        return self.variables | self.booleans | self.lets

    @cached_property
    def _families(self) -> dict[str, dict[Any, Any]]:
        unclear = {name: (family, index) for name, family, index in self._ir.unclear_names}
        families: dict[str, dict[Any, Any]] = {}
        for name, value in self._by_name.items():
            for family, index in filter(None, (unclear.get(name) or family_and_index(name), family_across_units(name))):
                families.setdefault(family, {})[index] = value
        return families

    def __getitem__(self, name: str) -> Any:
        """The value of a variable, a Boolean or a `let`. An indexed family gives a dict by index."""
        if self._point is None:
            raise KeyError(f"{name} has no value, because no feasible point was found")
        found = names.find(str(name), self._by_name)
        if found is not None:
            return self._by_name[found]
        if name not in self._families:
            hint = names.suggestion(str(name), self._families) if "[" not in str(name) else ""
            raise KeyError(
                f"the model has no {name}; {hint or names.suggestion(str(name), self._by_name)}".rstrip("; ")
            )
        return self._families[name]

    def __contains__(self, name: str) -> bool:
        return names.find(name, self._by_name) is not None or name in self._families

    def to_frame(self, *families: str) -> Any:
        """A pandas DataFrame, with a column for each family and a row for each index.

        With no family, it has a row for each name, and the columns `value` and `kind`.
        """
        import pandas as pd

        if not families:
            tables: dict[str, dict[str, Any]] = {"variable": self.variables, "boolean": self.booleans, "let": self.lets}
            rows = [(name, value, kind) for kind, table in tables.items() for name, value in table.items()]
            return pd.DataFrame(rows, columns=["name", "value", "kind"]).astype({"value": float}).set_index("name")
        columns = {name: self[name] for name in families}
        for name, column in columns.items():
            if not isinstance(column, dict):
                raise KeyError(f"{name} has no index; to_frame() with no name lists all values")
        index = list({key: None for column in columns.values() for key in column})
        if len({len(key) if isinstance(key, tuple) else 1 for key in index}) > 1:
            raise KeyError(f"{', '.join(families)} differ in their number of indices; give each a frame of its own")
        return pd.DataFrame({name: list(map(column.get, index)) for name, column in columns.items()}, pd.Index(index))

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def _tables(self) -> dict[str, Any]:
        return {
            "variables": dict(self.variables),
            "booleans": dict(self.booleans),
            "lets": dict(self.lets),
            "selected": {name: list(terms) for name, terms in self.selected.items()},
        }


def finite(value: float | None) -> float | None:
    return float(value) + 0.0 if value is not None and math.isfinite(value) else None
