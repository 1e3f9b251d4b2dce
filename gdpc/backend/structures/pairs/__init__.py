"""The joint convex hull of two functions of one variable."""
