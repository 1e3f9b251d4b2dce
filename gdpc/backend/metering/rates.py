"""What the stages of a node count as `Clock.work`, in seconds. Whoever makes a stage quicker lowers its rate here."""

# The simplex method.
LP_LOADING = 1e-5  # scaling the LP, or rows that were added
LP_ENTRY = 9e-9  # the same, for each entry
LP_SOLVE = 4e-5  # a solve and the proof of its bound, without the pivots
LP_OPERATION = 1.3e-9  # as the kernels count them

# The relaxation. A group is all the atoms of one kind.
ROWS = 4e-5  # setting the rows up for a box
ROWS_GROUP = 1.5e-5
ROWS_ENTRY = 1e-8  # of the pool
ROWS_ADDED = 3e-5  # bringing in those that a point breaks
TANGENTS = 4e-5  # one round
TANGENTS_GROUP = 2.5e-5
TANGENT = 4e-7  # for each atom
ERRORS = 3e-5  # measuring by how much a point errs
ERRORS_GROUP = 1.5e-5
ERROR = 1e-7  # for each atom

# Propagation.
PROPAGATION = 7e-6
PROPAGATION_COLUMN = 4e-9
PROPAGATION_STEP = 7e-9  # as the kernels count them
