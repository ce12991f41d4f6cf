"""The result tables, each declared once as a Pandera model."""
