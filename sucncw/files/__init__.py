"""Reading tables and finding their columns, the saved-file archive, and writing."""
