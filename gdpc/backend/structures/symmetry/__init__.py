"""Symmetry breaking: of two points that are images of each other, the search need only see one."""
