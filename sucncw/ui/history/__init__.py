"""The History page: every fit of the analysis, and any two side by side."""
