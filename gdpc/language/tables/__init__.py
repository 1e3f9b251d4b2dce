"""Sets and params from delimited text and from workbooks."""
