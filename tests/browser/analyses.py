"""Stored analyses for browser tests to start from."""

from contextlib import contextmanager, suppress

import psutil

import sucncw
from sucncw.jobs.job import Job
from sucncw.jobs.kinds.fit import pack_fit
from sucncw.model.specification.spec import Spec
from sucncw.selection.search.plan import Plan
from sucncw.teaching.examples import EXAMPLES


def stored_example(server, name="tone", *, fitted=False, **changes):
    """An example with its ready model chosen, changed as asked."""
    table, model = sucncw.example(name), EXAMPLES[name].model | changes
    results = {"fit": pack_fit(sucncw.fit(table, **model))} if fitted else None
    return server.store.create(table, name, choices={"model": model}, results=results)


def stored_long_search(server):
    """An analysis with a search of some ten thousand models, which starts when the analysis is opened."""
    analysis = stored_example(server, "ais", equations={"Hg": ["LBM", "BMI"], "RCC": ["LBM", "Bfat"]})
    plan = Plan(Spec.from_dict(analysis.choices()["model"]), k=range(1, 26))
    Job(analysis, "search", "search", {"plan": plan.to_dict()}).save()
    return analysis


@contextmanager
def workers_held(server):
    """Freeze the server's workers, so that a job lasts as long as the test needs."""
    workers, server.held = server.workers(), True
    for worker in workers:
        worker.suspend()
    try:
        yield workers
    finally:
        server.held = False
        for worker in workers:
            with suppress(psutil.NoSuchProcess):
                worker.resume()
