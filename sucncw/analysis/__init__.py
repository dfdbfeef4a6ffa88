"""Searches, monitoring, inference and diagnostics."""
