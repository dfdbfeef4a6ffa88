"""The specification, the fitting and the fitted result."""
