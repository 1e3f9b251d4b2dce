"""AMPL's .nl format (Gay, Writing .nl Files, 2005), as text or binary."""

from gdpc.ir.model import Model
from gdpc.readers.nl.segments import Reader
from gdpc.readers.source import Source


def read(source: Source) -> Model:
    return Reader(source).model()
