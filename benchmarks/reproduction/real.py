"""Our fits to the papers' real data beside the published ones. Each function makes one table of the page."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import sucncw
from benchmarks.reproduction import published
from benchmarks.reproduction.page import beside, table
from sucncw.evidence.agreement import cross_table, misplaced, table_ari

_OWN_PRICES = ["Lmove_BBC ~ Lprice_BBC", "Lmove_BBS ~ Lprice_BBS"]
_HEIGHTS = "HEIGHT ~ HEIGHT.F"
_TRIMMED = {  # the equation and the known groups
    "ais": ("Hg ~ LBM + BMI + SSF + Bfat", "sex"),
    "voles": ("Age ~ L2.Condylo + L9.Inc.Foramen + L7.Alveolar + B3.Zyg + B4.Interorbital + H1.Skull", "Species"),
}


def makers(folder: Path, workers: int | None) -> dict[str, Callable[[], str]]:
    """By their names in the page. `folder` holds the data that do not ship with the product."""
    return {
        "tuna-fixed": tuna_fixed,
        "tuna-estimates": tuna_estimates,
        "tuna-classes": tuna_classes,
        "students": lambda: students(pd.read_csv(folder / "students.csv")),
        "students-added": lambda: students_added(pd.read_csv(folder / "students.csv")),
        "trimmed": lambda: trimmed({"ais": sucncw.example("ais"), "voles": pd.read_csv(folder / "voles.csv")}),
        "tuna-regressors": partial(tuna_regressors, workers),
        "tuna-random": partial(tuna_random, workers),
    }


def _tuna_fit(errors: str, k: int, first: str, second: str, init: np.ndarray | None = None) -> sucncw.Fit:
    equations = [f"Lmove_SK ~ {first}", f"Lmove_BBS ~ {second}"]
    return sucncw.fit(sucncw.example("tuna"), equations, k, covariates="fixed", errors=errors, init=init)


def tuna_fixed() -> str:
    rows = []
    for errors, k, first, second, loglik, n_params in published.TUNA_FIXED:
        fit = _tuna_fit(errors, k, first, second)
        figures = beside(fit.loglik, loglik, 1), beside(fit.n_params, n_params, 0)
        rows.append([errors, k, first, "the same" if second == first else second, *figures])
    return table(["Errors", "K", "`Lmove_SK` on", "`Lmove_BBS` on", "Log-likelihood", "Parameters"], rows)


def tuna_estimates() -> str:
    weeks = 1 + np.arange(len(sucncw.example("tuna")))
    fit = _tuna_fit(*published.TUNA_FIXED[0][:4], init=1 + np.isin(weeks, published.TUNA_SMALL_CLUSTER))

    def estimates(k: int) -> list[str]:
        cluster, covariance = fit.clusters.loc[k], fit.covariance_y.loc[k].to_numpy()
        coef = fit.coef[fit.coef["cluster"] == k].groupby("response", sort=False)["estimate"]
        return [
            f"{cluster['weight']:.3f}, {cluster['typical_share_y']:.3f}, {cluster['inflation_y']:.2f}",
            *(", ".join(f"{value:.2f}" for value in values) for _, values in coef),
            ", ".join(f"{value:.3f}" for value in (*covariance.diagonal(), covariance[0, 1])),
            f"{cluster['rows']:.0f}, {(fit.categories[fit.labels == k] == 'outlier').sum()}",
        ]

    lines = zip(published.TUNA_ESTIMATES.items(), estimates(1), estimates(2), strict=True)
    rows = [[name, f"{large} ({theirs[0]})", f"{small} ({theirs[1]})"] for (name, theirs), large, small in lines]
    return table(["", "Large cluster", "Small cluster"], rows)


def tuna_regressors(workers: int | None) -> str:
    found = sucncw.select_regressors(
        sucncw.example("tuna"),
        ["Lmove_SK", "Lmove_BBS"],
        ["Nsale_SK", "Lprice_SK", "Nsale_BBS", "Lprice_BBS"],
        k=range(1, 5),
        method="exhaustive",
        covariates="fixed",
        workers=workers,
    )
    best = found.best
    sizes = ", ".join(map(str, best.clusters["rows"]))
    row = [len(found.table), beside(best.bic, published.TUNA_BEST_BIC, 1), best.spec.errors, sizes]
    formulas = ", ".join(f"`{formula}`" for formula in best.spec.formulas)
    return table(["Models", "Best BIC", "Errors", "Rows a cluster", "Equations"], [[*row, formulas]])


def tuna_random(workers: int | None) -> str:
    tuna = sucncw.example("tuna")
    found = sucncw.search(tuna, _OWN_PRICES, k=range(1, 10), errors="normal", workers=workers).table
    rows = []
    for k, (cov_x, cov_y, bic) in enumerate(published.TUNA_RANDOM, start=1):
        fit = sucncw.fit(tuna, _OWN_PRICES, k, errors="normal", cov_x=cov_x, cov_y=cov_y)
        best = found[(found["k"] == k) & (found["status"] == "ok")].sort_values("bic").iloc[0]
        own = beside(fit.bic, bic, 1) + ", fragile" * fit.fragile
        rows.append([k, f"{cov_x}, {cov_y}", own, f"{best['cov_x']}, {best['cov_y']}", f"{best['bic']:.1f}"])
    return table(["K", "Published X, Y", "BIC of one default fit", "Our search's X, Y", "Its BIC"], rows)


def tuna_classes() -> str:
    tuna = sucncw.example("tuna")
    fixed = partial(sucncw.fit, tuna, covariates="fixed", errors="normal")
    prices = fixed({"Lprice_BBC": [], "Lprice_BBS": []}, 1, cov_y="EEI").bic
    joint = fixed(_OWN_PRICES, 3, cov_y="EVV").bic
    first, second = (fixed(equation, 2).bic for equation in _OWN_PRICES)
    ours = {
        "One diagonal normal for X": prices,
        "Fixed covariates, K = 3, EVV": joint,
        "`Lmove_BBC` alone, K = 2": first,
        "`Lmove_BBS` alone, K = 2": second,
        "X plus fixed covariates": prices + joint,
        "X plus one mixture a response": prices + first + second,
    }
    pairs = zip(ours.items(), published.TUNA_CLASSES, strict=True)
    rows = [[name, beside(bic, theirs, 1)] for (name, bic), theirs in pairs]
    found = sucncw.search(tuna, _OWN_PRICES, 3, covariates="fixed", errors="normal", workers=1).table
    rows += [[f"Search, fixed covariates, K = 3: {row.cov_y}", f"{row.bic:.1f}"] for row in found[:3].itertuples()]
    return table(["Model", "BIC"], rows)


def students(data: pd.DataFrame) -> str:
    rows = []
    for errors, figures in published.STUDENTS.items():
        fits = [sucncw.fit(data, _HEIGHTS, k, errors=errors) for k in (1, 2, 3)]
        wrong = misplaced(cross_table(fits[1].labels, data["GENDER"]))
        bics = [beside(fit.bic, figure, 1) for fit, figure in zip(fits, figures, strict=True)]
        rows.append([errors, *bics, beside(wrong, published.STUDENTS_MISPLACED, 0) if errors == "normal" else wrong])
    return table(["Errors", "BIC, K = 1", "K = 2", "K = 3", "Misplaced by gender, K = 2"], rows)


def students_added(data: pd.DataFrame) -> str:
    rows = []
    for father, height, category, inflations in published.STUDENTS_ADDED:
        added = pd.DataFrame({"HEIGHT.F": [father], "HEIGHT": [height]})
        fit = sucncw.fit(pd.concat([data, added], ignore_index=True), _HEIGHTS, 2)
        own, others = fit.clusters.loc[fit.labels.iloc[-1]], (fit.categories.iloc[:-1] != "typical").sum()
        ours = f"{own['inflation_x']:.1f}, {own['inflation_y']:.1f}"
        rows.append(
            [f"{father}, {height}", f"{fit.categories.iloc[-1]} ({category})", f"{ours} ({inflations})", others]
        )
    return table(["`HEIGHT.F`, `HEIGHT`", "Category", "Inflation of X, of Y", "Other rows flagged"], rows)


def trimmed(tables: dict[str, pd.DataFrame]) -> str:
    rows = []
    for name, k, trim, c_x, c_y, loglik in published.TRIMMED:
        equation, groups = _TRIMMED[name]
        fit = sucncw.fit(tables[name], equation, k, errors="normal", trim=trim, c_x=c_x, c_y=c_y)
        agreement = table_ari(cross_table(fit.labels.mask(fit.labels == 0), tables[name][groups]))
        rows.append([name, k, trim, c_x, c_y, beside(fit.loglik, loglik, 2), f"{agreement:.2f} ({groups.lower()})"])
    return table(["Data", "K", "Trim", "`c_x`", "`c_y`", "Log-likelihood", "ARI of the kept rows"], rows)
