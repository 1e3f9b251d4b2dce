"""The kind and the curvature of each nonlinear term."""
