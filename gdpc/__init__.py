"""A symbolic compiler and global solver for nonconvex generalized disjunctive programs."""

from importlib import import_module
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from gdpc.api.auditing import audited as audited
    from gdpc.api.checking import PointCheck as PointCheck
    from gdpc.api.checking import check as check
    from gdpc.api.comparing import Hierarchy as Hierarchy
    from gdpc.api.comparing import hierarchy as hierarchy
    from gdpc.api.explaining import Explanation as Explanation
    from gdpc.api.explaining import explain as explain
    from gdpc.api.model import Model as Model
    from gdpc.api.model import load as load
    from gdpc.api.model import parse as parse
    from gdpc.api.relaxing import Relaxation as Relaxation
    from gdpc.api.relaxing import relax as relax
    from gdpc.api.result import Result as Result
    from gdpc.api.solving import solve as solve
    from gdpc.api.sweeping import Sweep as Sweep
    from gdpc.api.sweeping import sweep as sweep
    from gdpc.api.trading import Pareto as Pareto
    from gdpc.api.trading import pareto as pareto
    from gdpc.api.watching import Solution as Solution
    from gdpc.backend.outcome import Progress as Progress
    from gdpc.ir.source import CutOffError as CutOffError
    from gdpc.ir.source import GdpcError as GdpcError
    from gdpc.ir.source import ModelError as ModelError
    from gdpc.ir.source import SizeError as SizeError
else:
    # Each name is imported on first use, so that a process loads only what it needs.
    _EXPORTS = {
        "gdpc.api.auditing": ("audited",),
        "gdpc.api.checking": ("PointCheck", "check"),
        "gdpc.api.comparing": ("Hierarchy", "hierarchy"),
        "gdpc.api.explaining": ("Explanation", "explain"),
        "gdpc.api.model": ("Model", "load", "parse"),
        "gdpc.api.relaxing": ("Relaxation", "relax"),
        "gdpc.api.result": ("Result",),
        "gdpc.api.solving": ("solve",),
        "gdpc.api.sweeping": ("Sweep", "sweep"),
        "gdpc.api.trading": ("Pareto", "pareto"),
        "gdpc.api.watching": ("Solution",),
        "gdpc.backend.outcome": ("Progress",),
        "gdpc.ir.source": ("CutOffError", "GdpcError", "ModelError", "SizeError"),
    }
    __all__ = sorted(name for names in _EXPORTS.values() for name in names)

    def __getattr__(name: str) -> object:
        for module, names in _EXPORTS.items():
            if name in names:
                return getattr(import_module(module), name)
        raise AttributeError(f"module 'gdpc' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
