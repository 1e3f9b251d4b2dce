"""What the stages of a node count as `Clock.work`, in seconds. Whoever makes a stage quicker lowers its rate here."""

# The simplex method.
LP_LOADING = 1e-5  # scaling the LP, or rows that were added
LP_ENTRY = 9e-9  # the same, for each entry
LP_SOLVE = 4e-5  # a solve and the proof of its bound, without the pivots
LP_OPERATION = 1.3e-9  # as the kernels count them
