"""What every solver is asked for, and how its answer is judged."""

GAP = 1e-4
ABS_GAP = 1e-6  # for peers; gdpc's default is no looser on an objective of ordinary size

# A peer's point is first clipped to its bounds and rounded, and rounding a binary moves a big-M row by M times the
# solver's own tolerance. So its constraints may be broken by this share of their largest summand, or of 1.
PEER_FEASIBILITY = 1e-3


def objective_slack(reference: float) -> float:
    """How far an objective may be from a reference value, which itself came from a floating-point solver."""
    return max(1e-5, 2e-4 * abs(reference))


def bound_slack(reference: float) -> float:
    """How far a bound may pass the value of a feasible point."""
    return 1e-5 + 2e-5 * abs(reference)
