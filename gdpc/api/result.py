"""What `solve` returns."""

import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

from gdpc.api.values import Readable, Values, finite
from gdpc.backend.outcome import Outcome, Settings, Status
from gdpc.interrupts import deferring_interrupts, is_interrupted
from gdpc.ir import model as ir
from gdpc.protection import Protected
from gdpc.report.document import Section, cell_text
from gdpc.study.budget import Budget
from gdpc.study.distinction import Distinction
from gdpc.study.requirements import Case
from gdpc.study.top import Ranking

if TYPE_CHECKING:
    from gdpc.study.duals import Duals
    from gdpc.study.prices import Binding


class Design(Values):
    """One of several designs. Its bound holds for every point of this design. It is `optimal` if its rank is proved."""

    def __init__(self, model: ir.Model, outcome: Outcome, best: Values, distinction: Distinction) -> None:
        super().__init__(model, outcome.point)
        self.status: Status = outcome.status
        self.objective = finite(outcome.objective)
        self.bound = finite(outcome.bound)
        self.gap = finite(outcome.gap)
        # Where it differs from the best design: the terms that it selects instead, or the value that it has.
        self.differences = {
            choice.name: self.selected.get(choice.name, [])
            for choice in distinction.choices
            if self.selected.get(choice.name) != best.selected.get(choice.name)
        }
        self.differences |= {name: [cell_text(self[name])] for name in distinction.values if self[name] != best[name]}

    def to_dict(self) -> dict[str, Any]:
        return {
            key: getattr(self, key) for key in ("status", "objective", "bound", "gap", "differences")
        } | self._tables()

    def __repr__(self) -> str:
        return f"<Design {self.status}: objective {self.objective}>"


class Result(Values, Readable):
    """Numbers are in the model's own sense, and None where they do not exist or are infinite."""

    def __init__(self, case: Case, outcome: Outcome, protected: Protected, ranking: Ranking | None = None) -> None:
        super().__init__(case.model, outcome.point)
        self._case = case
        self._protected = protected
        self._outcome = outcome
        self._ranking = ranking
        self._binding: list[Binding] | None = None
        self._duals: list[Duals | None] = []  # one entry, once they have been sought
        self._shows_duals = False
        self.status: Status = outcome.status
        self.reason = outcome.reason if outcome.status in ("limit", "cutoff") else ""
        self.objective = finite(outcome.objective)
        self.bound = finite(outcome.bound)
        self.gap = finite(outcome.gap)
        self.root_bound = finite(outcome.root_bound)
        self.nodes = int(outcome.nodes)
        self.seconds = float(outcome.seconds)
        self.designs = (
            [Design(case.model, each, self, ranking.distinction) for each in ranking.designs] if ranking else []
        )
        self.exhausted = ranking is not None and ranking.exhausted
        self.bound_on_others = ranking.bound_on_others if ranking else None

    @property
    def direction(self) -> dict[str, float]:
        """With `unbounded`: how the variables move, from this point, as the objective improves without end."""
        if self._outcome.ray is None:
            return {}
        steps = zip(self._ir.variables, self._outcome.ray, strict=True)
        return {variable.name: float(step) for variable, step in steps if step and not variable.hidden}

    @property
    def binding(self) -> list["Binding"]:
        """The constraints and bounds that hold with equality at this point, with their marginal prices."""
        if self._binding is None:
            with deferring_interrupts():
                self._price(Budget(Settings()))
                if is_interrupted():  # a list has no status by which to say that it was cut short
                    self._binding = None
                    raise KeyboardInterrupt
        return self._binding or []

    def _price(self, budget: Budget) -> None:
        from gdpc.study.prices import binding_constraints

        if self._point is None or self.status == "unbounded":
            self._binding = []
        elif self._binding is None:
            self._binding = binding_constraints(self._case, self._point, budget)

    @cached_property
    def duals(self) -> dict[str, float | None]:
        """By label, the change in the objective per unit added to the right side of each constraint in force.

        They are local rates, with the terms and integers held. Empty if the point is not at or beside a local optimum.
        """
        found = self._find_duals()
        return found.by_label() if found else {}

    @cached_property
    def reduced_costs(self) -> dict[str, float | None]:
        """By name, the change in the objective per unit by which a variable's binding bound, or held value, rises."""
        found = self._find_duals()
        pairs = zip(self._ir.variables, found.variables, strict=True) if found else ()
        return {variable.name: rate for variable, rate in pairs if variable.name in self.variables}

    def _find_duals(self, budget: Budget | None = None) -> "Duals | None":
        if self._point is None or self.status == "unbounded":
            return None
        if not self._duals:
            from gdpc.study.duals import duals

            with deferring_interrupts():
                found = duals(self._case.problem, self._point, budget or Budget(Settings()))
                if budget is None and is_interrupted():
                    raise KeyboardInterrupt
            self._duals.append(found)
        return self._duals[0]

    def to_dict(self) -> dict[str, Any]:
        """The object that `gdpc solve --json` prints."""
        record: dict[str, Any] = {"status": self.status}
        if self.reason or self.status == "limit":
            record["reason"] = self.reason
        for key in ("objective", "bound", "gap", "root_bound", "nodes", "seconds"):
            record[key] = getattr(self, key)
        if self._outcome.bounding_percent is not None:
            record["bounding_percent"] = finite(self._outcome.bounding_percent)
        if self.status == "unbounded":
            record["direction"] = self.direction
        record |= self._tables()
        if self._ir.units:
            record |= {"objective_unit": self.objective_unit, "units": self.units}
        if self._shows_duals:
            record |= {"duals": dict(self.duals), "reduced_costs": dict(self.reduced_costs)}
        if self._ranking is not None:
            record["designs"] = [design.to_dict() for design in self.designs]
            record |= {"exhausted": self.exhausted, "bound_on_others": self.bound_on_others}
        return record

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .json, .csv or .xlsx file."""
        from gdpc.report.result_files import save

        self._protected.check(os.fspath(path))
        save(self, os.fspath(path))

    def report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML page."""
        from gdpc.report.page import write_report

        self._protected.check(os.fspath(path))
        write_report(self, os.fspath(path))

    def _sections(self) -> list[Section]:
        from gdpc.report import sections

        return sections.of_result(self)

    def __repr__(self) -> str:
        return f"<Result {self.status}: objective {self.objective}, bound {self.bound}>"
