"""Mixtures of any regression of y given x, by maximum likelihood on plain arrays.

Arrays are indexed by response (M), cluster (K) and row (n), in that order. Nothing here changes its arguments.
"""
