"""Benchmark runners. Run them from the root of the checkout, as the Makefile does."""
