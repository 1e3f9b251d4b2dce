"""Cut-and-branch (Crowder, Johnson and Padberg, 1983): rounds of cuts from integrality, for as long as they pay."""

from dataclasses import dataclass

from gdpc.backend.clock import timed
from gdpc.backend.lp.rows import Rows, stack
from gdpc.backend.search.bounder import Bounded, Empty, Verdict
from gdpc.backend.search.plugins import CutGenerator
from gdpc.backend.search.separators.selection import selected
from gdpc.backend.search.separators.workbench import Workbench
from gdpc.backend.search.tools import Tools
from gdpc.kernels.cuts.state import Vertex


@dataclass(frozen=True)
class Parameters:
    rounds: int = 60
    work: float = 2.0  # of all rounds
    # The rounds end once the last few have brought less than a share of the whole gain, or of the gap.
    window: int = 3
    share_of_gain: float = 0.02
    share_of_gap: float = 0.001
    patience: int = 2  # rounds for which an idle cut stays in the LP


class Cutter:
    parameters = Parameters()

    def __init__(self, tools: Tools, generators: list[CutGenerator]) -> None:
        self.tools = tools
        self.generators = generators
        self.clock = tools.clock
        self.workbench = tools.shared(Workbench)

    def cut(self, root: Bounded) -> Verdict:
        """The relaxation is loaded for the root, and afterwards for the verdict."""
        p, bounds = self.parameters, [root.bound]
        deadline = self.clock.work + p.work
        for _ in range(p.rounds):
            verdict = self._round(root)
            if not isinstance(verdict, Bounded):
                return root if verdict is None else verdict
            root = verdict
            bounds.append(root.bound)
            if root.is_integral or root.bound >= self.tools.target() or self.clock.work > deadline:
                break
            if len(bounds) > p.window and self._has_stalled(bounds[0], bounds[-1 - p.window], root.bound):
                break
        return root

    def _has_stalled(self, first: float, earlier: float, last: float) -> bool:
        p, gap = self.parameters, min(self.tools.target() - last, abs(last) + 1e-6)
        return last - earlier <= max(p.share_of_gain * (last - first), p.share_of_gap * gap)

    def _round(self, root: Bounded) -> Verdict | None:
        """None if there is no cut."""
        relaxation, bounder = self.tools.relaxation, self.tools.bounder
        if not (chosen := self._chosen(self.workbench.vertex(root.solved.point))):
            return None
        warm = relaxation.keep(root.solved.point, self.parameters.patience)
        if (box := bounder.propagate(self.workbench.implications.narrowed(root.box))) is None:
            return Empty()
        relaxation.load(box, warm)
        for name, cuts in chosen.items():
            relaxation.add_cuts(cuts, f"the separator {name}")
            self.clock.statistics.plugins[name].successes += 1
        return bounder.resolve(box, rounds=2, stall=0.02)

    @timed("cuts")
    def _chosen(self, vertex: Vertex) -> dict[str, Rows]:
        """By generator."""
        found = []
        for generator in self.clock.polled(self.generators):
            with self.clock.statistics.call_of(generator.name):
                found.append(generator.cuts(vertex))
        if not len((cuts := stack(found)).length):
            return {}
        is_kept, chosen = selected(cuts, vertex, self.clock), {}
        for generator, rows in zip(self.generators, found, strict=True):
            own, is_kept = is_kept[: len(rows.length)], is_kept[len(rows.length) :]
            if own.any():
                chosen[generator.name] = rows.only(own)
        return chosen
