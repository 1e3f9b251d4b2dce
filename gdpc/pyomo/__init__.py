"""The bridge to Pyomo."""
