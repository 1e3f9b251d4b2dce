"""The mathematics of each operator on one instance, the loops over instances, and interval propagation."""
