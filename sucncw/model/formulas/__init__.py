"""Formulas: what a term is, how text is read into terms, and which columns of numbers the terms make."""
