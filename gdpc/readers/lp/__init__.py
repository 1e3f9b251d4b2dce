"""CPLEX's LP format, with what Gurobi, SCIP and HiGHS add."""

from gdpc.ir.model import Model
from gdpc.readers.lp.sections import Reader
from gdpc.readers.source import Source


def read(source: Source) -> Model:
    return Reader(source).model()
