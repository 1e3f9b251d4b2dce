"""From a syntax tree to the IR: folds the data, and runs the loops."""
