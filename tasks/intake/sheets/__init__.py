"""A sheet and its parts: the cells, how they are read, and the account of what became of each row."""
