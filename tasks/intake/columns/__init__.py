"""Which column is what: the header, the kind of input, and the column of each field."""
