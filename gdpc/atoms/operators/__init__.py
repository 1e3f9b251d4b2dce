"""Turns the files of `atoms.functions` into operators: numbers them, dispatches on them, and loops over instances."""
