"""The atoms that relax an expression as a whole, each beside its kernels: univariate curves, monomials and norms.

In a kernel, arguments, boxes and slopes have a column for each instance. An intercept is NaN where there is no plane.
"""
