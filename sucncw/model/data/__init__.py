"""A table prepared for a model: the rows that it uses, as arrays of numbers."""
