"""The verdict: whether the rows hold different regressions, or one regression that only looks like several.

This layer proposes models, compares them by BIC and words the outcome. `conditional/` fits them. Its thresholds were
set on simulated tables with known truth, those of `benchmarks/calibrating/disguises.py` that are not marked as
untuned. docs/calibration.md gives the error rates.
"""
