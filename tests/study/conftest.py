import pytest

from gdpc.backend import solve as backend
from gdpc.study.budget import not_solved


@pytest.fixture
def solves_then_limit(monkeypatch):
    """Lets so many solves through. Those that follow end in `limit`."""

    def allow(count, reason="node limit"):
        calls, solve = [], backend.solve

        def limited(model, settings):
            calls.append(settings)
            return solve(model, settings) if len(calls) <= count else not_solved(reason)

        monkeypatch.setattr(backend, "solve", limited)
        return calls

    return allow
