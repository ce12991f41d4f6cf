"""What the words of headers and cells mean, in any of the known languages."""
