"""Gives each unit that is sized for a load the convex hull of its load, its driving force and its cost."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from gdpc.atoms.base import Array
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.formulate import Formulation, propagated
from gdpc.backend.relaxation.selection import first_formulation
from gdpc.backend.search.plugins import Proposal, Reformulation, RootView
from gdpc.backend.search.registry import Plugins
from gdpc.backend.structures.sizing.appraisal import Unit
from gdpc.backend.structures.sizing.atom import PriceLists, Sizing
from gdpc.backend.structures.sizing.extract import price_model
from gdpc.backend.structures.sizing.linearised import with_products
from gdpc.backend.structures.sizing.nesting import unnested
from gdpc.backend.structures.sizing.price_list import counts_of, price_list
from gdpc.backend.structures.sizing.pricing import priced_units
from gdpc.backend.structures.sizing.private_variables import private_variables
from gdpc.backend.structures.sizing.slack import Slack
from gdpc.ir.model import Model
from gdpc.passes.presolve.split import likeness
from gdpc.passes.program import Estimator, ImpliedHull, Scope, scopes

_PLUGINS = Plugins(
    projections=("structures.sizing.size_rounding:SizeRounding",),
    branching_rules=("structures.sizing.size_branching:SizeBranching",),
)
_Span = tuple[int, int]


@dataclass(frozen=True)
class Parameters:
    least_gain: float = 0.02  # of the root's gap, for the hulls to be kept
    watched_counts: int = 6  # whose ranges at a node narrow the price list; each lengthens the unit's cuts
    work: float = 0.5  # on price lists


class SizedUnits(Reformulation):
    parameters = Parameters()

    def propose(self, root: RootView) -> Proposal | None:
        if (base := sized(root.base, self.tools.clock)) is root.base:
            return None
        return Proposal(base, first_formulation(base, self.tools.clock), self.parameters.least_gain, _PLUGINS)


def sized(base: Formulation, clock: Clock) -> Formulation:
    """`base` has had no step, and comes back if it has no such unit."""
    if base.box is None:
        return base
    whole = base.narrowed()
    whole = whole._replace(root=unnested(whole.root))
    program, parts = with_products(whole, clock.poll)
    found = priced_units(program, clock.poll)
    models = [price_model(program, priced) for priced in clock.polled(found)]
    lists, spans = _listed(models, clock)
    if not spans:
        reason = (
            "no price of a size could be listed" if found else "no row says `load <= size * force` of a priced size"
        )
        clock.statistics.note("sized_units", f"none: {reason}")
        return base
    clock.statistics.note("sized_units", f"{len(spans)} units")
    slack = Slack(program)
    forces = {k: slack.raised(found[k].sizing.force, found[k].path[-1]) for k in clock.polled(spans)}
    private = private_variables(program, clock.polled((found[k], forces[k].replaced) for k in spans))
    units: dict[int, list[ImpliedHull]] = defaultdict(list)
    for (k, span), (deferred, linking) in zip(spans.items(), private, strict=True):
        sizing, path, cost, variables, _ = found[k]
        counts = tuple(variables[place] for place in counts_of(models[k]))
        args = (sizing.load, forces[k].quantity, sizing.size, *counts[: SizedUnits.parameters.watched_counts])
        estimator = Estimator(args, Sizing, (sizing.factor, *span), lists)
        if deferred:
            deferred = deferred.union(parts.get(sizing.size, ()))
        unit = ImpliedHull(
            program.quantities.add_apart(cost), estimator, deferred, Unit(path[-1].indicators, counts, linking)
        )
        units[id(path[-1])].append(unit)
    restated = scopes(program.root)  # in the order in which `extended` meets their originals

    def extended(scope: Scope) -> Scope:
        own = tuple(units[id(next(restated))])
        disjunctions = tuple(
            disjunction._replace(terms=tuple(map(extended, disjunction.terms))) for disjunction in scope.disjunctions
        )
        return scope._replace(hulls=own, disjunctions=disjunctions)

    return propagated(whole._replace(root=extended(whole.root)), clock, base.layout.presolve, made_by="sized_units")


def _listed(models: list[Model], clock: Clock) -> tuple[PriceLists, dict[int, _Span]]:
    """The price lists, and where each model that has one finds it. Equal models share theirs."""
    deadline, keys = clock.work + SizedUnits.parameters.work, list(map(likeness, models))
    tables: dict[object, Array] = {}
    for key, model in dict(zip(keys, models, strict=True)).items():
        if clock.work < deadline and (table := price_list(model, clock)) is not None:
            tables[key] = table
    width = max((table.shape[1] for table in tables.values()), default=0)
    padded = [np.pad(table, ((0, 0), (0, width - table.shape[1]))) for table in tables.values()]
    spans = dict(zip(tables, pairwise(accumulate(map(len, padded), initial=0)), strict=True))
    lists = PriceLists(np.concatenate([np.empty((0, width)), *padded]))
    return lists, {k: spans[key] for k, key in enumerate(keys) if key in spans}
