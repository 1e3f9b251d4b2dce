"""The kernels of feasibility-based bound tightening (FBBT): interval propagation over rows, operators and scopes."""
