"""Collects the files of `atoms.functions`. A function's place in the list is its code in every kernel."""

import importlib
from pathlib import Path

from gdpc.atoms import functions
from gdpc.atoms.facts import Function
from gdpc.ir.functions import DEFINITIONS

# Lowering writes these with `pow`, `log` and `max`.
_REWRITTEN = {"sqrt", "log10", "min"}
# Lowering finds these in products, and no model calls them.
_RECOGNISED = {"x*log(x)"}

MODULES = sorted(path.stem for path in Path(functions.__file__).parent.glob("[a-z]*.py"))
FUNCTIONS: list[Function] = [importlib.import_module(f"{functions.__name__}.{name}").FUNCTION for name in MODULES]
CODES = {function.name: code for code, function in enumerate(FUNCTIONS)}

if len(CODES) < len(FUNCTIONS):
    raise LookupError("two files in atoms/functions describe the same function")
if _unmatched := (DEFINITIONS.keys() - _REWRITTEN) ^ (CODES.keys() - _RECOGNISED):
    raise LookupError(f"{', '.join(sorted(_unmatched))} needs a row in ir/functions.py and a file in atoms/functions")
