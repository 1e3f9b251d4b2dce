"""Units that are sized for a load: a row like `duty <= U * area * lmtd`, and a price for the size."""
