"""Time and memory of a default contaminated fit as the rows grow: `python benchmarks/scaling.py`.

Each size runs in a process of its own, on one core. The memory is that process's peak (Linux and macOS).
"""

import multiprocessing
import resource
import sys
import time

from threadpoolctl import threadpool_limits

import sucncw

SIZES = (5_000, 50_000, 100_000, 500_000)


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure(n: int) -> str:
    small = sucncw.simulate("ps2024-II", n=200)
    sucncw.fit(small.data, **small.model).summary()
    idle = peak_megabytes()
    sample = sucncw.simulate("ps2024-II", n=n)
    with threadpool_limits(1):
        start = time.process_time()
        fit = sucncw.fit(sample.data, **sample.model)
        fit.summary()
        seconds, peak = time.process_time() - start, peak_megabytes()
        shortfall = sucncw.fit(sample.data, **sample.model, init=sample.labels).loglik - fit.loglik
    return f"| {n:,} | {seconds:.2f} | {1e6 * seconds / n:.1f} | {peak:.0f} | {peak - idle:.0f} | {shortfall:.3f} |"


if __name__ == "__main__":
    print("| Rows | Seconds | µs a row | Peak MB | MB over idle | Log-likelihood below a start from the truth |")
    print("| --- | --- | --- | --- | --- | --- |")
    for size in SIZES:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print(pool.apply(measure, (size,)), flush=True)
