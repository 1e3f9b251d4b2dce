"""What a finished search can tell its user: what holds its gap open, and how far its root narrowed the box."""

import numpy as np

from gdpc.backend.search.search import Search


def obstacle(search: Search | None) -> str:
    if search is None:
        return "the model was still being compiled"
    node = min(search.tree, key=lambda node: node.bound, default=None)
    if node is None or search.solver is None:
        return "the root was not finished"
    variables = search.incumbent.model.variables
    box = node.box[:, : len(variables)]
    violations = search.solver.tools.violations

    def listed(chosen: np.ndarray) -> str:
        names = [variables[k].name for k in chosen[:3]]
        return ", ".join(names) + (f" and {len(chosen) - 3} more" if len(chosen) > 3 else "")

    endless = np.isinf(box).any(axis=0)
    if len(chosen := np.flatnonzero(endless & violations.nonlinear)):
        return f"no bound is known for {listed(chosen)}, in a nonlinear term; give it one"
    if node.bound == -np.inf and endless.any():
        return f"the objective may be unbounded: no bound is known for {listed(np.flatnonzero(endless))}"
    width = violations.relative_widths(node.box)
    discrete = np.flatnonzero(search.incumbent.exact.integer & (box[0] < box[1]))
    ranges = np.flatnonzero(violations.nonlinear & ~search.incumbent.exact.integer & (width > 0))
    causes = [f"the choice of {listed(discrete)} is still open"] if len(discrete) else []
    if len(ranges):
        causes.append(f"the nonlinear terms in {listed(ranges[np.argsort(-width[ranges])])} are not resolved")
    if not causes and violations.nonlinear.any():
        near = ", ".join(f"{variables[k].name} = {box[0, k]:.6g}" for k in np.flatnonzero(violations.nonlinear)[:3])
        return f"a nonlinear term could not be resolved near {near}"
    return ", and ".join(causes) or "rounding in the linear relaxation; rescale the model"


def bounding_percent(search: Search) -> float | None:
    """The mean share of their declared ranges that tightening has taken from the continuous variables."""
    exact, box = search.incumbent.exact, search.tightened
    before = exact.box[1] - exact.box[0]
    counted = np.flatnonzero(~exact.integer & (before > 0) & np.isfinite(before))
    if not len(counted) or (box is None and not (search.is_finished and search.incumbent.point is not None)):
        return None
    after = 0.0 if box is None else np.maximum(box[1, counted] - box[0, counted], 0.0)
    return float(100 * (1 - np.mean(after / before[counted])))
