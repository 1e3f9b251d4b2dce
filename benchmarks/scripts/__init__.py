"""Models as a Pyomo user would write them, for `make bench-scale`. They import nothing of gdpc."""
