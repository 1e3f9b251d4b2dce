"""Units of measure: checked and converted in the syntax tree, before a statement is compiled."""
