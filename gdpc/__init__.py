"""A symbolic compiler and global solver for nonconvex generalized disjunctive programs."""

from gdpc.api.checking import PointCheck, check
from gdpc.api.explaining import Explanation, explain
from gdpc.api.model import Model, load, parse
from gdpc.api.result import Result
from gdpc.api.solving import solve
from gdpc.api.sweeping import Sweep, sweep
from gdpc.backend.outcome import Progress
from gdpc.ir.source import GdpcError, ModelError, SizeError

__version__ = "0.1.0"
__all__ = [
    "Explanation",
    "GdpcError",
    "Model",
    "ModelError",
    "PointCheck",
    "Progress",
    "Result",
    "SizeError",
    "Sweep",
    "check",
    "explain",
    "load",
    "parse",
    "solve",
    "sweep",
]
