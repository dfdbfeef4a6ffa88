"""A Monte Carlo study: how well several model classes recover the truth over many samples."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sucncw import limits
from sucncw.errors import SucncwError
from sucncw.model.results.tables import INTERCEPT
from sucncw.model.specification.spec import Spec, one_of, whole_number
from sucncw.parallel.executor import Executor
from sucncw.parallel.progress import Progress, reporting
from sucncw.teaching.simulation import Process
from sucncw.teaching.trials import Record, model_classes, run_trial


@dataclass(frozen=True)
class Study:
    """The trials done so far, by sample number. A summary covers the samples in which its model could be fitted."""

    classes: dict[str, Spec]
    ks: list[int]
    truth: pd.DataFrame  # cluster, response, term, value
    planned: int
    trials: dict[int, dict[str, Record]]

    @property
    def true_k(self) -> int:
        return int(self.truth["cluster"].max())

    def records(self, name: str) -> list[Record]:
        return [self.trials[number][name] for number in sorted(self.trials)]

    def fits(self) -> pd.DataFrame:
        """A row a fit: sample, model, k, bic, icl, loglik and ari."""
        rows = [
            {"sample": number, "model": name, **fit}
            for number in sorted(self.trials)
            for name in self.classes
            for fit in self.trials[number][name]["fits"]
        ]
        return pd.DataFrame(rows, columns=["sample", "model", "k", "bic", "icl", "loglik", "ari"])

    def at_true_k(self) -> pd.DataFrame:
        fits = self.fits()
        return fits[fits["k"] == self.true_k]

    def chosen(self, criterion: str = "bic") -> pd.DataFrame:
        """For each sample and class, the fit whose K the criterion prefers."""
        return self.fits().sort_values(criterion).drop_duplicates(["sample", "model"]).sort_index()

    def chosen_k(self, criterion: str = "bic") -> pd.DataFrame:
        """In how many samples each class (a row) chose each K (a column)."""
        chosen = self.chosen(criterion)
        return pd.crosstab(chosen["model"], chosen["k"]).reindex(
            index=list(self.classes), columns=self.ks, fill_value=0
        )

    def wins(self, criterion: str = "bic") -> pd.Series:
        """In how many samples each class had the best criterion of all.

        Only the classes with the same covariate mode and trimming as the first compete, since other likelihoods are of
        other data.
        """
        kinds = {name: (spec.covariates, spec.trim) for name, spec in self.classes.items()}
        rivals = [name for name, kind in kinds.items() if kind == next(iter(kinds.values()))]
        fits = self.fits()
        best = fits[fits["model"].isin(rivals)].sort_values(criterion, kind="stable").drop_duplicates("sample")
        return best["model"].value_counts().reindex(rivals, fill_value=0)

    def coefficients(self) -> pd.DataFrame:
        """The bias and RMSE of each class's estimate of each true coefficient, at the true K."""
        parts = []
        for name in self.classes:
            estimates = [record["estimates"] for record in self.records(name) if "estimates" in record]
            errors = pd.DataFrame(estimates, columns=self.truth.index, dtype=float) - self.truth["value"]
            parts.append(self.truth.assign(model=name, bias=errors.mean(), rmse=np.sqrt((errors**2).mean())))
        return pd.concat(parts, ignore_index=True)[["model", *self.truth.columns, "bias", "rmse"]]

    def category_counts(self, name: str) -> np.ndarray:
        """Rows of all samples by true and by fitted category, both in the order of CATEGORIES."""
        return sum((np.array(record.get("categories", 0)) for record in self.records(name)), np.zeros((5, 5), int))

    def detection(self) -> pd.DataFrame:
        """For each class, the rates at which rows are flagged.

        `detected` is the share of the atypical rows that are flagged, `right_kind` the share of them that are given
        their true category, and `false_alarms` the share of the typical rows that are flagged.
        """
        rates = {}
        for name, spec in self.classes.items():
            if not (spec.family.robust or spec.trim):  # Such a model flags no row, so it has no rates.
                rates[name] = np.nan, np.nan, np.nan
                continue
            counts = self.category_counts(name)
            typical, atypical = (part.sum() or np.nan for part in (counts[0], counts[1:]))
            own_kind = counts.diagonal()[1:].sum() if spec.family.robust else np.nan
            rates[name] = counts[1:, 1:].sum() / atypical, own_kind / atypical, counts[0, 1:].sum() / typical
        return pd.DataFrame.from_dict(rates, orient="index", columns=["detected", "right_kind", "false_alarms"])

    def summary(self) -> pd.DataFrame:
        """A row a class. Bias is the mean absolute one; it and the RMSE average over the slopes, if there are any."""
        agreement = self.at_true_k().astype({"ari": float}).groupby("model")["ari"]
        coefficients = self.coefficients()
        slopes = coefficients[coefficients["term"] != INTERCEPT]
        errors = (slopes if len(slopes) else coefficients).set_index("model")[["bias", "rmse"]].abs()
        columns = {
            "fitted": agreement.size().reindex(list(self.classes), fill_value=0),
            "ari": agreement.mean(),
            "ari_sd": agreement.std(),
            **dict(errors.groupby("model").mean().items()),
            "true_k_chosen": self.chosen_k()[self.true_k] / len(self.trials) if len(self.ks) > 1 else np.nan,
            "best_bic": self.wins() / len(self.trials),
        }
        return pd.DataFrame(columns, index=list(self.classes)).join(self.detection())

    def commonest_failure(self) -> str | None:
        reasons = Counter(record.get("failure") for trial in self.trials.values() for record in trial.values())
        return next((reason for reason, _ in reasons.most_common() if reason), None)

    def to_dict(self) -> dict[str, Any]:
        return {
            "classes": {name: spec.to_dict() for name, spec in self.classes.items()},
            "ks": self.ks,
            "truth": self.truth.to_dict("list"),
            "planned": self.planned,
            "trials": {str(number): trial for number, trial in self.trials.items()},
        }

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Study":
        return cls(
            classes={name: Spec.from_dict(spec) for name, spec in stored["classes"].items()},
            ks=list(stored["ks"]),
            truth=pd.DataFrame(stored["truth"]),
            planned=int(stored["planned"]),
            trials={int(number): trial for number, trial in stored["trials"].items()},
        )


def run_study(
    process: Process,
    classes: Iterable[str],
    samples: int,
    *,
    ks: Iterable[int] = (),
    seed: int = 0,
    previous: Study | None = None,
    checkpoint: Callable[[Study], None] = lambda study: None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = None,
) -> Study:
    """Fit the named classes, with the true K and each of `ks`, to samples of a process.

    Sample i is the one that `simulate` draws with `seed + i`. `previous`, a study of the same settings, is continued.
    """
    known = model_classes(process)
    names = [one_of(name, "A model class", tuple(known)) for name in classes]
    if not names:
        raise SucncwError(f"The study has no model class to fit. Choose some of: {', '.join(known)}.")
    samples = whole_number(samples, "The number of samples", 1, limits.MAX_STUDY_SAMPLES)
    seed = whole_number(seed, "seed", 0, 2**63)
    study = Study(
        classes={name: spec for name, spec in known.items() if name in names},
        ks=sorted({process.spec.k, *(whole_number(k, "k", 1, limits.MAX_CLUSTERS) for k in ks)}),
        truth=process.sample(seed).coef,
        planned=samples,
        trials={number: trial for number, trial in (previous.trials if previous else {}).items() if number < samples},
    )
    waiting = [number for number in range(samples) if number not in study.trials]
    with reporting(progress) as report, Executor(workers, scheduler) as executor:

        def tick() -> None:
            report(len(study.trials) / samples, f"{len(study.trials)} of {samples} samples done")

        payload = process, study.classes, study.ks
        for position, trial in executor.map(_run_sample, payload, [seed + number for number in waiting], tick):
            study.trials[waiting[position]] = trial
            checkpoint(study)
    return study


def _run_sample(payload: tuple[Process, dict[str, Spec], list[int]], seed: int) -> dict[str, Record]:
    process, classes, ks = payload
    return run_trial(process.sample(seed), classes, ks)
