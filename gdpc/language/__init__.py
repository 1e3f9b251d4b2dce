"""Text to IR: parsing, sets and params, tables, diagnostics."""

from gdpc.language.limits import Stopped
from gdpc.language.loading import load, parse

__all__ = ["Stopped", "load", "parse"]
