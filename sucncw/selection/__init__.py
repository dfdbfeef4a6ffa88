"""Choosing among models: searches and monitoring."""
