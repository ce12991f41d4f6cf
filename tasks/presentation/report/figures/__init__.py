"""The charts and block diagrams, as geometry. A template draws them, in a page or in a file of their own."""
