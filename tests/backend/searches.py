"""Searches that have not begun, for tests that drive one step by step."""

import dataclasses
from unittest import mock

from gdpc.backend.clock import Clock
from gdpc.backend.defaults import method_for
from gdpc.backend.outcome import Settings
from gdpc.backend.search.parts import nested_search
from gdpc.backend.search.restart import Restart
from gdpc.backend.search.runner import take_points
from gdpc.backend.search.search import Search


def new_search(model, clock=None, **options):
    settings, clock = Settings(**options), clock or Clock()
    method = method_for(settings)
    return Search(model, settings, method, clock, nested_search(model, settings, method, clock))


def improves(search, points):
    return take_points("test", points, search.incumbent)


def tune(monkeypatch, plugin, **parameters):
    monkeypatch.setattr(plugin, "parameters", dataclasses.replace(plugin.parameters, **parameters))


def cutting_at_once():
    """A small model would be solved before its root gets cuts."""
    return mock.patch.object(Restart, "parameters", dataclasses.replace(Restart.parameters, most_work=0.0))
