"""What `--stats` shows: the time of each stage, what each plugin did, and which structures were found."""

from itertools import groupby
from typing import Any

from gdpc.backend.defaults import plugin_kinds
from gdpc.backend.metering.statistics import Tally
from gdpc.backend.outcome import Outcome
from gdpc.report.document import Section


class Usage:
    def __init__(self, outcome: Outcome, reading: float, total: float) -> None:
        """The two times are in seconds since the process began."""
        statistics, self.total = outcome.statistics, total
        self.stages = {"start-up and reading": Tally(1, reading), **statistics.stages}
        self.stages["loading the solver, and the rest"] = Tally(1, total - sum(t.seconds for t in self.stages.values()))
        self.kinds = plugin_kinds()
        self.plugins = dict(sorted(statistics.plugins.items(), key=lambda item: -item[1].seconds))
        self.structures = statistics.structures
        self.found_by = list(outcome.found_by)
        values = groupby(outcome.history, key=lambda progress: progress.objective)
        self.improvements = [{"seconds": next(seen).seconds, "objective": v} for v, seen in values if v is not None]

    def to_dict(self) -> dict[str, Any]:
        return {
            "stats": {stage: {"calls": tally.calls, "seconds": tally.seconds} for stage, tally in self.stages.items()},
            "plugins": {
                name: {"kind": self._kind(name), "calls": t.calls, "seconds": t.seconds, "successes": t.successes}
                for name, t in self.plugins.items()
            },
            "found_by": self.found_by,
            "improvements": self.improvements,
            "structures": self.structures,
        }

    def sections(self) -> list[Section]:
        longest_first = sorted(self.stages.items(), key=lambda item: -item[1].seconds)
        stages = [
            (name, t.calls, round(t.seconds, 3), round(100 * t.seconds / self.total)) for name, t in longest_first
        ]
        plugins = [
            (name, self._kind(name), t.calls, round(t.seconds, 3), t.successes) for name, t in self.plugins.items()
        ]
        findings = [("best point", f"found by {', '.join(self.found_by)}")] if self.found_by else []
        sections = [
            Section("Where the time went", stages, ("stage", "calls", "seconds", "%")),
            Section("Plugins", plugins, ("name", "kind", "calls", "seconds", "successes")),
            Section("Findings", [*findings, *self.structures.items()]),
        ]
        return [section for section in sections if section.rows]

    def _kind(self, name: str) -> str:
        return self.kinds.get(name, "built in")
