"""The worker processes and stored analyses."""
