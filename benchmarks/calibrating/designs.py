"""Coverage, bias and the verdict under each study design."""

import numpy as np
import pandas as pd

import sucncw
from benchmarks.calibrating import studies

_REPLICATES = 60


def _estimates(fit, kinds, table):
    """Rows of `table` for the response y, with the `truth` of the cluster that each of the fit's clusters holds."""
    used = fit.labels.notna().to_numpy()
    swapped = np.mean(fit.labels[used].to_numpy(int) - 1 == kinds[used]) < 0.5
    own = table.query("response == 'y'")
    lines = [dict(zip(["(Intercept)", "x", "c"], [*line, 0.5], strict=True)) for line in studies.LINES]
    return own.assign(truth=[lines[(row.cluster - 1) ^ swapped][row.term] for row in own.itertuples()]), swapped


def _coverage(make, samples):
    covered, odds, methods = [], [], []
    for seed in range(samples):
        table, kinds, model = make(np.random.default_rng([seed, 1]))
        fit = sucncw.fit(table, **model, starts=10)
        found = sucncw.uncertainty(fit, replicates=_REPLICATES, workers=1, progress=False)
        rows, swapped = _estimates(fit, kinds, found.coef())
        covered += rows.eval("ci_low < truth < ci_high").tolist()
        methods.append(found.method)
        if len(ratios := found.membership()):
            truth = np.exp(studies.ODDS * (-1) ** swapped)
            odds += ((ratios["ci_low"] < truth) & (truth < ratios["ci_high"])).tolist()
    of_odds = f"{100 * np.mean(odds):.1f}" if odds else ""
    return f"| {make.__name__} | {pd.Series(methods).mode()[0]} | {100 * np.mean(covered):.1f} | {of_odds} |"


def _errors(samples):
    errors = {"model": [], "drop": []}
    for seed in range(samples):
        table, kinds, model = studies.incomplete(np.random.default_rng([seed, 2]))
        for missing, found in errors.items():
            fit = sucncw.fit(table, **model | {"missing": missing}, starts=10)
            rows = _estimates(fit, kinds, fit.coef)[0].sort_values(["term", "truth"])
            found.append((rows["estimate"] - rows["truth"]).to_numpy())
    for missing, found in errors.items():
        bias, chance = np.mean(found, axis=0), np.std(found, axis=0) / np.sqrt(samples)
        error = np.sqrt(np.mean(np.square(found)))
        yield f"| {missing} | {np.abs(bias).max():.3f} | {np.abs(bias / chance).max():.1f} | {error:.4f} |"


def _verdicts(name, make, samples):
    found = []
    for seed in range(samples):
        table, model = make(np.random.default_rng([seed, 3, *name.encode()]))
        found.append(sucncw.assess(sucncw.fit(table, **model, starts=10)).verdict)
    counts = (found.count(verdict) for verdict in ("different regressions", "unclear", "one regression"))
    return f"| {name} | {' | '.join(map(str, counts))} |"


def run(samples=100):
    print("| Design | Usual method | Coefficients | Odds ratios |\n| --- | --- | --- | --- |")
    for make in (studies.grouped, studies.weighted, studies.incomplete, studies.predicted, studies.controlled):
        print(_coverage(make, samples), flush=True)
    print("\n| `missing` | Largest bias | In standard errors | Root mean square error |\n| --- | --- | --- | --- |")
    print(*_errors(samples), sep="\n", flush=True)
    print("\n| Design | Different regressions | Unclear | One regression |\n| --- | --- | --- | --- |")
    for name, make in (studies.ONE_REGRESSION | studies.TWO_REGRESSIONS).items():
        print(_verdicts(name, make, max(samples // 5, 2)), flush=True)
