"""Relaxations without a search, from big-M to the disjunctive normal form (Ruiz and Grossmann, 2012)."""
