"""The output folder: its lock, the warehouse, and the published results."""
