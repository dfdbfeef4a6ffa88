"""The verdict's maximiser beside SciPy's, on the very problems that some verdicts set it.

python -m benchmarks.maximiser
"""

import time
from functools import partial

import numpy as np
from scipy.optimize import minimize

import sucncw
from benchmarks.calibrating import disguises
from sucncw.conditional.maximiser import maximise
from sucncw.verdict import candidate

ROWS, EVERY = 500, 6  # Every sixth design is taken.
CLOSE = 0.5  # in the penalised log-likelihood, which is 1 in BIC


def problems():
    """The arguments of each maximisation in the verdicts."""
    found = []

    def recording(*arguments):
        found.append(arguments)
        return maximise(*arguments)

    candidate.maximise = recording
    for design in list((disguises.ONE | disguises.SEVERAL).values())[::EVERY]:
        table, equations, _ = design(disguises.Dice(0, ROWS))
        sucncw.assess(sucncw.fit(table, equations, k=1))
    candidate.maximise = maximise
    return found


def ours(mixture, start, tolerance, most_steps):
    return maximise(mixture, start, tolerance, most_steps).objective


def scipys(method, mixture, start, tolerance, most_steps):
    """With the same help: it works in coordinates where the outer product of the scores at the start is the identity.

    There the squared gradient is twice the gain that Newton's step promises, so the tolerance is about the same.
    """
    covariance = mixture.covariance(mixture.row_scores(mixture.evaluate(start)))
    root = np.linalg.cholesky((covariance + covariance.T) / 2)

    def loss(step):
        theta = start + root @ step
        at = mixture.evaluate(theta)
        return -mixture.objective(theta, at), -root.T @ mixture.gradient(theta, at)

    options = {"maxiter": most_steps, "gtol": np.sqrt(2 * tolerance)}
    options |= {"norm": 2} if method == "BFGS" else {"gtol": np.sqrt(2 * tolerance / len(start))}
    with np.errstate(all="ignore"):
        return -minimize(loss, np.zeros(len(start)), jac=True, method=method, options=options).fun


def main():
    methods = {"ours": ours, "BFGS": partial(scipys, "BFGS"), "L-BFGS-B": partial(scipys, "L-BFGS-B")}
    seconds, maxima = dict.fromkeys(methods, 0.0), {name: [] for name in methods}
    for problem in problems():
        for name, method in methods.items():
            began = time.process_time()
            maxima[name].append(method(*problem))
            seconds[name] += time.process_time() - began
    print(f"{len(maxima['ours'])} maximisations, which take ours {seconds['ours']:.1f} s")
    for name in list(methods)[1:]:
        lead = np.array(maxima[name]) - maxima["ours"]
        lower, higher = np.mean(~(lead > -CLOSE)), np.mean(lead > CLOSE)
        print(f"{name}: {seconds[name] / seconds['ours']:.2f} times as long; lower {lower:.1%}, higher {higher:.1%}")


if __name__ == "__main__":
    main()
