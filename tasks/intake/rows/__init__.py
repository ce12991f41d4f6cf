"""What becomes of each row: its name, whether it is data, a repeat or too late, and the count of all that."""
