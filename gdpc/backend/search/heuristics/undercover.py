"""Undercover (Berthold and Gleixner, 2014): fixes one factor of each product, which leaves a mostly linear problem."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gdpc.atoms.base import Array, Mask
from gdpc.backend.search.heuristics.neighbourhood import NeighbourhoodSearch
from gdpc.backend.search.tools import Found


@dataclass(frozen=True)
class Parameters:
    price_of_zero: float = 5.0  # a variable fixed at zero would switch its part of the model off for good
    noise: float = 0.5  # the spread of the logarithms of the random prices


class Undercover(NeighbourhoodSearch):
    parameters = Parameters()

    def fixed(self, centre: Array, relaxed: Array) -> Mask | None:
        layout, polled = self.tools.layout, self.tools.clock.polled
        quantities = layout.program.quantities
        products = {
            tuple(frozenset(v for v in quantities.support(q) if v < len(centre) and self.is_open[v]) for q in args)
            for group, _ in self.tools.hull.defining_atoms
            if len(group.args) == 2
            for args in polled(layout.quantity[group.args].T.tolist())
            if quantities.wide.isdisjoint(args)
        }
        if not products:
            return None
        uses = np.bincount([v for factors in polled(products) for side in factors for v in side], minlength=len(centre))
        noise = np.exp(self.parameters.noise * self.random.normal(size=len(centre)))
        price = np.where(centre == 0, self.parameters.price_of_zero, 1.0) * noise
        price *= np.maximum(uses, 1) ** self.random.choice([-1.0, -1.0, 1.0])  # mostly, the much used are fixed
        fixed = np.zeros(len(centre), bool)
        for sides in polled(sorted([sorted(side) for side in factors] for factors in polled(products))):
            if not any(fixed[side].all() for side in sides):
                fixed[min(sides, key=lambda side: price[side].sum())] = True
        return fixed if fixed.any() else None

    def points_from(self, found: Found) -> Iterator[Array]:
        """A better point is also solved locally, with the factors free again."""
        if found.point is not None and (yield from self.tools.local.propose(found.point)):
            yield from self.tools.local.complete(found.point)
