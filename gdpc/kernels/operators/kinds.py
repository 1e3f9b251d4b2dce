"""The codes by which a kernel knows the operators."""

PRODUCT, QUOTIENT, MAX, LOG_MEAN, POWER, EXP, LOG, X_LOG_X, ABS, SIN, COS, TAN, TANH = range(13)
