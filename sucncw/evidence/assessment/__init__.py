"""Are the clusters real? Mixtures set against the strongest single regressions."""
