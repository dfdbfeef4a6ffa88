"""Choosing among models: K, structures, errors, regressors and model class."""
