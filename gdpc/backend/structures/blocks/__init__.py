"""Branch and price for separable models, whose master LP has only the rows that couple the blocks."""
