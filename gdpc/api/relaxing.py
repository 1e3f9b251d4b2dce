"""The convex relaxation, without a search."""

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

from gdpc.api.model import Model, ir_of
from gdpc.api.options import OptionError, Options, settings_from
from gdpc.api.values import Readable, finite
from gdpc.backend.outcome import Settings, Status, Steps
from gdpc.files import write_atomically
from gdpc.interrupts import deferring_interrupts
from gdpc.ir.source import GdpcError
from gdpc.protection import Protected
from gdpc.report.document import Section

if TYPE_CHECKING:
    from gdpc.backend.hierarchy.relax import Solution

Format: TypeAlias = Literal["nl", "gdp", "latex", "lp", "mps", "minlp"]
FORMATS: tuple[str, ...] = get_args(Format)
_NAME_FILES = (".col", ".row")
SIZES = ("variables", "constraints", "nonlinear", "terms")


class Relaxation(Readable):
    """The bound is in the model's own sense, and None where it does not exist or is infinite."""

    def __init__(
        self, solution: "Solution | None", steps: Steps, seconds: float, protected: Protected, reason: str = ""
    ) -> None:
        """`solution` is None if the work was stopped, for `reason`, before there was a formulation."""
        self._solution, relaxed = solution, None if solution is None else solution.relaxed
        self._protected = protected
        self.steps = steps
        self.seconds = seconds
        self.status: Status = "limit" if relaxed is None else relaxed.status
        self.reason = reason if relaxed is None else relaxed.reason
        self.bound = None if solution is None else finite(solution.bound)
        size = None if relaxed is None else relaxed.size
        self.size: dict[str, int | None] = dict.fromkeys(SIZES) if size is None else size._asdict()

    def _built(self) -> "Solution":
        if self._solution is None or self._solution.relaxed.is_stopped:
            raise GdpcError(f"the relaxation was not finished: {self.reason or 'interrupted'}")
        return self._solution

    def to_casadi(self) -> tuple[dict[str, Any], dict[str, Any], list[str]]:
        """The perspective NLP as `nlp, arguments, names`, for `casadi.nlpsol("s", "ipopt", nlp)(**arguments)`.

        CasADi minimises, so `f` is the negative of an objective that is maximised.
        """
        import numpy as np

        from gdpc.emit.formats import named_problem

        with np.errstate(all="ignore"):
            problem, names, _ = named_problem(self._built(), "nl")
            nlp = dict(zip("xfg", problem.symbolic(), strict=True))
        values = (problem.start, *problem.box, *problem.row_bounds)
        return nlp, dict(zip(("x0", "lbx", "ubx", "lbg", "ubg"), values, strict=True)), names

    def _files(self, format: Format) -> dict[str, str]:
        import numpy as np

        from gdpc.emit.formats import files

        if format not in FORMATS:
            raise OptionError(f"the format must be one of {', '.join(FORMATS)}, not {format!r}")
        with np.errstate(all="ignore"):
            return files(self._built(), format)

    def emit(self, format: Format) -> str:
        """The relaxation as the text of a file."""
        return self._files(format)[""]

    def save(self, path: str | os.PathLike[str], format: Format) -> None:
        """Write what `emit` gives. With `nl` and `minlp`, the names go to a .row and a .col file beside it."""
        paths, texts = paths_of(os.fspath(path), format), self._files(format)
        self._protected.check(*paths.values())
        for suffix, each in paths.items():
            write_atomically(each, texts[suffix])

    def to_dict(self) -> dict[str, Any]:
        """The object that `gdpc relax --json` prints."""
        record = {"status": self.status} | ({"reason": self.reason} if self.reason else {})
        return record | {"bound": self.bound, "steps": self.steps, "size": dict(self.size), "seconds": self.seconds}

    def _sections(self) -> list[Section]:
        from gdpc.report.relaxations import of_relaxation

        return of_relaxation(self)

    def __repr__(self) -> str:
        return f"<Relaxation {self.status}: bound {self.bound}, steps {self.steps}>"


def paths_of(path: str, format: Format) -> dict[str, str]:
    """`path` under "", and under their suffixes the files of names that go beside it. A stream has none."""
    is_stream = os.path.abspath(path).startswith(("/dev/std", "/dev/fd/")) or (
        os.path.exists(path) and not os.path.isfile(path)
    )
    if format not in ("nl", "minlp") or is_stream:
        return {"": path}
    stem, suffix = os.path.splitext(path)
    return {"": path} | {beside: (path if suffix in _NAME_FILES else stem) + beside for beside in _NAME_FILES}


@deferring_interrupts()
def relax(
    model: Model,
    *,
    steps: Steps = 1,
    presolve: bool = True,
    time_limit: float | None = None,
    size_limit: int = Settings.size_limit,
    should_stop: Callable[[], bool] | None = None,
) -> Relaxation:
    """Solve the convex relaxation at a depth of the hierarchy. Its bound is valid even when a limit stops the work.

    Without `presolve`, the boxes are those declared and those that one-variable constraints state.
    """
    import numpy as np

    from gdpc.backend.clock import Clock, StoppedError
    from gdpc.backend.hierarchy import relax as backend

    steps = 1 if steps is None else steps
    settings = settings_from(
        Options(steps=steps, time_limit=time_limit, size_limit=size_limit, should_stop=should_stop)
    )
    clock = Clock(settings.time_limit, settings.should_stop)
    with np.errstate(all="ignore"):
        try:
            solution = backend.solve_relaxation(ir_of(model), settings, clock, presolve)
        except (StoppedError, KeyboardInterrupt) as stop:
            reason = f"{str(stop) or 'interrupted'} while the model was being compiled"
            return Relaxation(None, settings.steps, clock.seconds, model._protected, reason)
        return Relaxation(solution, settings.steps, clock.seconds, model._protected)
