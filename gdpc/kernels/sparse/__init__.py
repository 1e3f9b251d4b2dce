"""Sparse rows: selecting and evaluating them, filling them in for a box, and the bound that multipliers prove."""
