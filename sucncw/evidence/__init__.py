"""What a fit shows and how firmly: inference, diagnostics and tables."""
