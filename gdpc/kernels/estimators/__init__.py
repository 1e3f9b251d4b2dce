"""The kernel of the sized units. Arguments, boxes and slopes have a column for each instance."""
