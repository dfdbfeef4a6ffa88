"""Reports, tables and scripts to take away."""
