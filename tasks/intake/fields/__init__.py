"""The dates and numbers of a sheet's fields. The whole sheet settles what one cell leaves open."""
