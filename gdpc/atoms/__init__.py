"""One class per kind of nonlinear term: its value, image, preimage and convex relaxation."""

from gdpc.atoms.curve import Curve
from gdpc.atoms.exponential import Exp, Log, XLogX
from gdpc.atoms.logmean import LogMean
from gdpc.atoms.monomial import Monomial, monomial_curvature
from gdpc.atoms.norm import Norm
from gdpc.atoms.pair import Pair
from gdpc.atoms.piecewise import Abs, Max
from gdpc.atoms.power import Power
from gdpc.atoms.product import Product
from gdpc.atoms.quotient import Quotient
from gdpc.atoms.sizing import Sizing
from gdpc.atoms.trigonometric import Cos, Sin, Tan, Tanh

__all__ = [
    "Abs",
    "Cos",
    "Curve",
    "Exp",
    "Log",
    "LogMean",
    "Max",
    "Monomial",
    "Norm",
    "Pair",
    "Power",
    "Product",
    "Quotient",
    "Sin",
    "Sizing",
    "Tan",
    "Tanh",
    "XLogX",
    "monomial_curvature",
]
