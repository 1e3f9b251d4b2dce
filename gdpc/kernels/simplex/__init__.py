"""The simplex method for small LPs that start warm, where a general solver spends most of its time setting up.

With `n` columns, constraint `i < n` is the range of a column and the others are rows. A vertex is `n` active
constraints, and the basis matrix has their normals as its columns. A row with slack is thus not in the basis, and
costs next to nothing. No result is trusted: the caller proves what it needs from the multipliers.
"""
