"""Dantzig and Wolfe's decomposition of a separable model, whose items are sampled on a grid.

A block is a chain of items, and a column is a grid point for each item of one block. The master LP mixes columns so
that the coupling rows hold. It only suggests prices: the bound is the Lagrangian one, which holds for any prices.
"""
