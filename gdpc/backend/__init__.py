"""The numeric side: propagation, the LP, the perspective NLP, local solves and the search."""
