"""One file of facts per function. Each module without a leading underscore defines `FUNCTION`, a record of `facts`."""
