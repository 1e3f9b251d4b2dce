"""A symbolic compiler and global solver for nonconvex generalized disjunctive programs."""
