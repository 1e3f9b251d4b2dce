"""Proofs that a model is unbounded."""
