"""Saving a search to a file, and resuming it."""
