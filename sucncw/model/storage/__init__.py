"""A fit's stored form, and opening it again."""
