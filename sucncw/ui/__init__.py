"""Widgets and page state."""
