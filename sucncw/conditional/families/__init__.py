"""The distributions of one response given its covariates. Each is one file, and meets `family.Family`."""
