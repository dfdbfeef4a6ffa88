"""One side of `release.py`: it reads a job a line, does it with whichever sucncw it imports, and answers in a line.

It uses only what both versions have.
"""

import json
import sys
import time

import pandas as pd

import sucncw


def fit(table, **options):
    return {"fit": sucncw.fit(table, **options).bic}


def search(table, **options):
    models = sucncw.search(table, workers=1, progress=False, **options).table
    return models[models["status"] == "ok"].groupby("k")["bic"].min().to_dict()


def verdict(table, **options):
    """On one regression, whose own fit takes next to no time. It gives the lowest BIC of the checks."""
    return {"verdict": sucncw.assess(sucncw.fit(table, k=1, **options)).checks["bic"].min()}


def good_model(table, equations):
    sucncw.recommend(table, equations, progress=False).summary()
    return {}


def grid(table, **options):
    models = sucncw.monitor(table, workers=1, progress=False, **options).table
    return dict(enumerate(-2 * models.sort_values(["trim", "k", "c_x", "c_y"])["loglik"]))


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (fit, search, verdict, good_model, grid)}
    for job in (fit, search):  # to compile, and to load every module
        job(sucncw.example("toy"), equations="y ~ x", k=2, starts=1)
    verdict(sucncw.example("toy"), equations="y ~ x")
    for name, path, options in map(json.loads, sys.stdin):
        table = pd.read_csv(path)
        began = time.process_time()
        scores = jobs[name](table, **options)
        print(json.dumps([time.process_time() - began, scores]), flush=True)
