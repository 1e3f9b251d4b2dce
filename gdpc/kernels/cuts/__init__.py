"""Cuts from integrality, which hold whatever the rounding errors and whatever the simplex method claims.

Any multipliers give a valid sum of rows. Each coefficient of a sum carries a bound on its error, which is charged to
the right-hand side over the box (Cook, Dash, Fukasawa and Goycoolea, 2009). The sum is rewritten as a knapsack over
variables that start at zero, rounded or covered there, and written back over the columns in the same careful way.
"""
