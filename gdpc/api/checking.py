"""Checking a given point against a model."""

import math
import os
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, Unpack

from gdpc.api.model import Model, ir_of
from gdpc.api.options import Options, settings_from
from gdpc.api.values import Readable, Values, finite
from gdpc.interrupts import deferring_interrupts
from gdpc.ir import model as ir
from gdpc.ir.evaluate import Evaluator
from gdpc.ir.source import GdpcError
from gdpc.report.document import Section

if TYPE_CHECKING:
    from gdpc.study.points import Violation

# A result, values by name, or the path of a file that holds either.
PointLike: TypeAlias = Values | Mapping[str, Any] | str | os.PathLike[str]


class PointCheck(Values, Readable):
    """The verdict on a point. Its values include the Booleans that were inferred."""

    def __init__(self, model: ir.Model, point: list[float], violations: list["Violation"], reason: str) -> None:
        super().__init__(model, point)
        self.status: Literal["feasible", "infeasible", "limit"] = (
            "limit" if reason else "infeasible" if violations else "feasible"
        )
        self.reason = reason
        self.objective = finite(Evaluator(point).value(model.objective.expression))
        self.violations = violations

    def to_dict(self) -> dict[str, Any]:
        """The object that `gdpc check --point --json` prints."""
        record = {"status": self.status} | ({"reason": self.reason} if self.reason else {})
        return record | {
            "objective": self.objective,
            "violations": [asdict(violation) for violation in self.violations],
            "selected": self.selected,
        }

    def _sections(self) -> list[Section]:
        from gdpc.report import sections

        return sections.of_point_check(self)

    def __repr__(self) -> str:
        return f"<PointCheck {self.status}: {len(self.violations)} violations>"


@deferring_interrupts()
def check(model: Model, point: PointLike, **options: Unpack[Options]) -> PointCheck:
    """List what `point` violates. It needs a value for every variable; Booleans that it lacks are inferred."""
    from gdpc.study.budget import Budget
    from gdpc.study.inference import completed
    from gdpc.study.noise import least_sizes
    from gdpc.study.points import violated

    problem = ir_of(model)
    partial = read_point(problem, point)
    lacking = [
        variable.name
        for variable, value in zip(problem.variables, partial, strict=True)
        if math.isnan(value) and variable.kind != "boolean" and not variable.hidden
    ]
    if lacking:
        more = f" and {len(lacking) - 5} more" if len(lacking) > 5 else ""
        raise GdpcError(f"the point has no value for {', '.join(lacking[:5])}{more}")
    sizes = least_sizes(problem)
    whole, reason = completed(problem, partial, sizes, Budget(settings_from(options)))
    return PointCheck(problem, whole, list(violated(problem, whole, sizes)), reason)


def read_point(model: ir.Model, point: PointLike) -> list[float]:
    """One number per variable, NaN where `point` has none."""
    from gdpc.report.point_files import entries_of, read_entries
    from gdpc.study.points import point_from

    if isinstance(point, str | os.PathLike):
        return point_from(model, read_entries(os.fspath(point)))
    return point_from(model, entries_of(point._tables() if isinstance(point, Values) else dict(point)))
