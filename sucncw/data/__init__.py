"""Reading files, preparing columns, examples and simulation."""
