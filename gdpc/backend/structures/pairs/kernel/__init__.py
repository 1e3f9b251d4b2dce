"""Values and planes of two functions of one quantity.

`functions` has a row for each instance: the fields of the first `Function`, then those of the second. Slopes have a
column for each instance. An intercept is NaN where there is no plane, and the slopes are then left alone or useless.
"""
