"""Rows that the model implies, and that its relaxation does not."""
