"""Reads a few variables as curves in one parameter, and follows these by polylines. Sizing and blocks share it."""
