"""Stored analyses for browser tests to start from."""

from contextlib import contextmanager, suppress

import psutil

import sucncw
from sucncw.data.examples import EXAMPLES
from sucncw.jobs.kinds.fit import pack_fit


def stored_example(server, name="tone", *, fitted=False, **changes):
    """An example with its ready model chosen, changed as asked."""
    table, model = sucncw.example(name), EXAMPLES[name].model | changes
    results = {"fit": pack_fit(sucncw.fit(table, **model))} if fitted else None
    return server.store.create(table, name, choices={"model": model}, results=results)


@contextmanager
def workers_held(server):
    """Freeze the server's workers, so that a job lasts as long as the test needs."""
    workers = server.workers()
    for worker in workers:
        worker.suspend()
    try:
        yield workers
    finally:
        for worker in workers:
            with suppress(psutil.NoSuchProcess):
                worker.resume()
