"""The steps of a node between propagation, the LP and branching."""
