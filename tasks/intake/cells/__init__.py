"""From bytes to cells: every supported file becomes a grid of text."""
