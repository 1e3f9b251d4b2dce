"""Writes a linear problem in the LP or the MPS format, by way of HiGHS."""

import os
import re
import tempfile
from collections.abc import Sequence
from typing import Literal

import highspy
import numpy as np

from gdpc.backend.highs import new_highs
from gdpc.backend.problem import Problem
from gdpc.emit.labels import distinct
from gdpc.ir.source import GdpcError

_LONGEST_NAME = 200
# What a reader would take for a number or a keyword, or for one of the names that HiGHS gives to sections.
_MISREAD = re.compile(
    r"[\d.(,)]|inf|nan|e(?![a-z_])|(min|max)(imi[sz]e|imum)?$|(s\.?t\.?|subject|such|to|that|free|end|bounds?|gen(erals?)?"
    r"|int(egers?)?|bin(ary|aries)?|semis?|sos[12]?|obj(sense)?|name|rows|columns|rhs(_v)?|ranges?|endata|marker)$",
    re.IGNORECASE,
)


def write_linear(
    problem: Problem, maximize: bool, columns: Sequence[str], rows: Sequence[str], form: Literal["lp", "mps"]
) -> str:
    sign = -1.0 if maximize else 1.0
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_ = len(columns), len(rows)
    lp.sense_ = highspy.ObjSense.kMaximize if maximize else highspy.ObjSense.kMinimize
    lp.col_cost_, lp.offset_ = sign * problem.cost, sign * problem.constant
    lp.col_lower_, lp.col_upper_ = problem.box
    lp.row_lower_, lp.row_upper_ = problem.row_bounds
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = np.searchsorted(problem.rows.row, np.arange(len(rows) + 1))
    lp.a_matrix_.index_, lp.a_matrix_.value_ = problem.rows.column, problem.rows.value
    names = distinct(map(_safe, [*columns, *rows]))
    lp.col_names_, lp.row_names_ = names[: len(columns)], names[len(columns) :]
    highs = new_highs()
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, f"relaxation.{form}")
        if highspy.HighsStatus.kError in (highs.passModel(lp), highs.writeModel(path)):
            raise GdpcError(f"the relaxation has numbers too large for the {form} format", hint="rescale the model")
        with open(path, encoding="ascii") as file:
            return file.read()


def _safe(name: str) -> str:
    name = re.sub(r"[^A-Za-z0-9_.,()@&]", "_", name.replace("[", "(").replace("]", ")"))[:_LONGEST_NAME]
    return f"_{name}" if not name or _MISREAD.match(name) else name
