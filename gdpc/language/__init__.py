"""Text to IR: parsing, sets and params, tables, diagnostics."""

from gdpc.language.limits import Stopped
from gdpc.language.loading import decode, load, parse

__all__ = ["Stopped", "decode", "load", "parse"]
