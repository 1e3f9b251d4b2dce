"""The model as written: variables, expressions, terms, disjunctions, logic and source spans."""
