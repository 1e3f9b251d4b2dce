"""One class per kind of nonlinear term: its value, image, preimage and convex relaxation."""

from gdpc.atoms.envelopes.convex import Convex
from gdpc.atoms.envelopes.monomial import Monomial, monomial_curvature
from gdpc.atoms.envelopes.norm import Norm
from gdpc.atoms.envelopes.univariate import Curve
from gdpc.atoms.operators.atom import OPERATORS, Operator

# The operators that passes look for. All others are reached through `OPERATORS`, by their names.
Abs = OPERATORS["abs"]
Exp = OPERATORS["exp"]
Log = OPERATORS["log"]
LogMean = OPERATORS["lmtd"]
Max = OPERATORS["max"]
Power = OPERATORS["pow"]
Product = OPERATORS["mul"]
Quotient = OPERATORS["div"]
XLogX = OPERATORS["x*log(x)"]

__all__ = [
    "OPERATORS",
    "Abs",
    "Convex",
    "Curve",
    "Exp",
    "Log",
    "LogMean",
    "Max",
    "Monomial",
    "Norm",
    "Operator",
    "Power",
    "Product",
    "Quotient",
    "XLogX",
    "monomial_curvature",
]
