"""A program as arrays, with its bounds after feasibility-based bound tightening (FBBT)."""
