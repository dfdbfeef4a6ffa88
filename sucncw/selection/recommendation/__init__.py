"""Choosing a model by the verdict, not by a criterion alone."""
