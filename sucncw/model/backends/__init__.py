"""The seam between a fit and the estimator behind it."""
