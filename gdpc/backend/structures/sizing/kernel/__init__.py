"""The planes of sized units. Arguments, boxes and slopes have a column for each instance."""
