"""Reliability mathematics on arrays: `life`, `systems`, `maintenance` and `warranty`."""
