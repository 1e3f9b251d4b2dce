"""Branch-and-bound: the tree, branching, tightening and heuristics."""
