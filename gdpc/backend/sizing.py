"""Gives each unit that is sized for a load the convex hull of its load, its driving force and its cost."""

from collections import defaultdict
from itertools import accumulate, pairwise

import numpy as np

from gdpc import atoms
from gdpc.atoms.base import Array
from gdpc.atoms.sizing import PriceLists
from gdpc.backend.clock import Clock
from gdpc.backend.formulation.formulate import Formulation, propagated
from gdpc.backend.price_list import counts_of, price_list
from gdpc.ir.model import Model
from gdpc.passes.presolve.split import likeness
from gdpc.passes.program import Estimator, Scope, Unit, scopes
from gdpc.passes.units.extract import price_model
from gdpc.passes.units.linearised import with_products
from gdpc.passes.units.nesting import unnested
from gdpc.passes.units.pricing import priced_units
from gdpc.passes.units.privacy import privacies
from gdpc.passes.units.slack import Slack

_WATCHED_COUNTS = 6  # whose ranges at a node narrow the price list; each lengthens the unit's cuts
_EFFORT = 0.5  # work on price lists

_Span = tuple[int, int]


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
        return base
    slack = Slack(program)
    forces = {k: slack.raised(found[k].sizing.force, found[k].path[-1]) for k in clock.polled(spans)}
    privacy = privacies(program, clock.polled((found[k], forces[k].replaced) for k in spans))
    units: dict[int, list[Unit]] = defaultdict(list)
    for (k, span), (hidden, governors) in zip(spans.items(), privacy, strict=True):
        sizing, path, cost, variables, _ = found[k]
        counts = tuple(variables[place] for place in counts_of(models[k]))
        args = (sizing.load, forces[k].quantity, sizing.size, *counts[:_WATCHED_COUNTS])
        estimator = Estimator(args, atoms.Sizing, (sizing.factor, *span), lists)
        if hidden:
            hidden = hidden.union(parts.get(sizing.size, ()))
        unit = Unit(program.quantities.add_apart(cost), estimator, path[-1].holds, counts, hidden, governors)
        units[id(path[-1])].append(unit)
    restated = scopes(program.root)  # in the order in which `extended` meets their originals

    def extended(scope: Scope) -> Scope:
        own = tuple(units[id(next(restated))])
        choices = tuple(choice._replace(terms=tuple(map(extended, choice.terms))) for choice in scope.choices)
        return scope._replace(units=own, choices=choices)

    return propagated(whole._replace(root=extended(whole.root)), clock, base.layout.presolve)


def _listed(models: list[Model], clock: Clock) -> tuple[PriceLists, dict[int, _Span]]:
    """The price lists, and where each model that has one finds it. Equal models share theirs."""
    deadline, keys = clock.work + _EFFORT, list(map(likeness, models))
    tables: dict[object, Array] = {}
    for key, model in dict(zip(keys, models, strict=True)).items():
        if clock.work < deadline and (table := price_list(model, clock)) is not None:
            tables[key] = table
    width = max((table.shape[1] for table in tables.values()), default=0)
    padded = [np.pad(table, ((0, 0), (0, width - table.shape[1]))) for table in tables.values()]
    spans = dict(zip(tables, pairwise(accumulate(map(len, padded), initial=0)), strict=True))
    lists = PriceLists(np.concatenate([np.empty((0, width)), *padded]))
    return lists, {k: spans[key] for k, key in enumerate(keys) if key in spans}
