"""Proves a model unbounded: a feasible point, and a direction from it along which every binding row is linear."""

_ROUNDING = 1e-14
