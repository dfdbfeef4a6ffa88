"""The papers' simulation studies and real-data tables, rerun: `python -m benchmarks.reproduction`."""
