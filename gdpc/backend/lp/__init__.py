"""Linear programming: sparse rows, two solvers, and the safe bounds that check them. It knows nothing of GDP."""
