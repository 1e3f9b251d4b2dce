"""Puts a model into the solver's own units, so that its thresholds mean the same whatever units the user chose."""
