"""Any expression in one argument, with its envelope by pieces of curvature."""

from gdpc.atoms.envelopes.univariate.atom import Curve

__all__ = ["Curve"]
