"""Convexity detection: proves the curvature of sums of quantities, for the solver and for `gdpc check` alike.

A `side` is 1 where a convex function is wanted, and -1 where a concave one is.
"""
