"""What it costs to do better elsewhere: the Pareto front of several objectives."""
