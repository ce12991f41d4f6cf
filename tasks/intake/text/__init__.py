"""Reading parts, positions, problems, remedies and modes from the descriptions of work orders."""
