"""Standard errors, intervals and tests for a fit's coefficients."""
