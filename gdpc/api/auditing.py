"""Finding the step of a solve that loses a known point."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager


@contextmanager
def audited(point: Mapping[str, float]) -> Iterator[None]:
    """Within this, a solve raises `CutOffError` at the first pass, cut, bound or branching that excludes `point`.

    `point` has a value for each variable and Boolean, by name; those of `term not` may be left out. It must be
    feasible. Once the search has a point that is as good, it may discard this one, and the audit falls silent.
    """
    from gdpc.backend.audit.checks import Audit
    from gdpc.backend.clock import AUDIT

    token = AUDIT.set(Audit(point))
    try:
        yield
    finally:
        AUDIT.reset(token)
