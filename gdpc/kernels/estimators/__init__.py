"""Values and planes of the atoms that relax an expression whole: curves, monomials and norms.

Arguments, boxes and slopes have a column for each instance. An intercept is NaN where there is no plane.
"""
