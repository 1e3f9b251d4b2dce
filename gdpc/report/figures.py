"""Drawing with Matplotlib into a file."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gdpc.files import write_atomically
from gdpc.report import destinations
from gdpc.threads import ignoring_warnings


@contextmanager
def figure_saved_as(path: str, height: float) -> Iterator[Any]:
    """Threads take turns here, as Matplotlib needs."""
    suffix = destinations.checked_suffix(path, destinations.PLOT)
    image = io.BytesIO()
    # A name with a glyph that the font lacks is no cause for alarm, and one with two dollar signs is no formula.
    with ignoring_warnings("Glyph"):
        import matplotlib
        from matplotlib.figure import Figure

        with matplotlib.rc_context({"text.parse_math": False, "text.usetex": False}):
            figure = Figure(figsize=(8, height), dpi=120, layout="constrained")
            yield figure
            figure.savefig(image, format=suffix[1:])
    write_atomically(path, image.getvalue())
