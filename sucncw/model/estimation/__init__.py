"""Finding a model's maximum with the compiled engine: the starts, their screening and the solution."""
