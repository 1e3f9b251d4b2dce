"""Rewrites that make a model smaller or simpler, and keep its optimum."""
