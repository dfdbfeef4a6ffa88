"""What every export tells of a fit: its tables, each with a title and a note."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from sucncw.evidence.diagnostics import Diagnostics, diagnose
from sucncw.evidence.fit_tables import atypical_rows, category_table, group_agreement, row_table
from sucncw.evidence.inference.result import LEVEL, Uncertainty
from sucncw.evidence.ordinary import ordinary_note, ordinary_regression
from sucncw.evidence.profiles import commonest
from sucncw.evidence.support import ratio
from sucncw.evidence.support.separation import separation
from sucncw.evidence.support.stability import Stability
from sucncw.export.evidence import NO_VERDICT, try_assess
from sucncw.export.numerals import number_text, p_text, ratio_text, rounded_by
from sucncw.export.words import EQUALITY_NOTE
from sucncw.model.families import FAMILIES
from sucncw.model.results.assignment import CATEGORIES
from sucncw.model.results.fit import Fit
from sucncw.model.results.summary import sentences
from sucncw.model.results.tables import readable_cluster_table
from sucncw.model.specification.levels import level_text
from sucncw.model.words import counted
from sucncw.plots.view import DEFAULT_VIEW, View
from sucncw.selection.monitoring.result import Monitoring
from sucncw.selection.monitoring.solutions import LIMIT, THRESHOLD
from sucncw.selection.recommendation.result import Recommendation
from sucncw.selection.search.classes import ClassComparison
from sucncw.selection.search.result import Search
from sucncw.verdict.differences import headline_differences
from sucncw.verdict.result import Assessment

Choice = Search | ClassComparison | Monitoring | Recommendation

MOST_FLAGGED = 200
_MOST_GROUPS = 12
HEADINGS = {
    "cluster": "Cluster",
    "response": "Response",
    "term": "Term",
    "estimate": "Estimate",
    "std_error": "Std. error",
    "p_value": "p-value",
    "unreliable": "Caution",
    "chi_square": "Chi-square",
    "odds_ratio": "Odds ratio",
    "rows": "Rows",
    "groups": "Groups",
    "weight": "Weight",
    **{
        f"{own.name}_{part}": f"{own.label}, {part.upper()}"
        for family in FAMILIES.values()
        for own in family.parameters
        for part in "xy"
    },
    "part": "Part",
    "skewness": "Skewness",
    "skewness_p": "Skewness p-value",
    "kurtosis": "Kurtosis",
    "kurtosis_p": "Kurtosis p-value",
    "statistic": "Statistic",
    "value": "Value",
    "model": "Model",
    "regressions": "Regressions",
    "n_params": "Parameters",
    "bic": "BIC",
    "delta": "Behind",
    "mean_posterior": "Mean posterior",
    "entropy": "Entropy",
    "jaccard": "Mean Jaccard",
    "recovered": "Recovered",
    "dissolved": "Dissolved",
    "test": "Test",
    "samples": "Samples",
    **{category: category.capitalize() for category in CATEGORIES},
}


class Column(NamedTuple):
    """A column as it is printed."""

    heading: str
    cells: list[str]
    is_number: bool


@dataclass(frozen=True)
class Table:
    """A table with its title and note.

    The index of `frame` is not shown. Its columns have the library's names, which `headings` maps to those for readers.
    """

    title: str
    frame: pd.DataFrame
    note: str = ""
    headings: Mapping[str, str] = field(default_factory=dict)
    decimals: int | None = None

    def heading(self, name: object) -> str:
        return self.headings.get(str(name), str(name))

    def printed(self) -> list[Column]:
        rounded = _rounded_intervals(self.frame) if "ci_low" in self.headings and "ci_low" in self.frame else {}
        return [
            Column(self.heading(name), rounded[name], True) if name in rounded else self._column(str(name), values)
            for name, values in self.frame.items()
        ]

    def _column(self, name: str, values: pd.Series) -> Column:
        is_p = self.headings.get(name, "").endswith("p-value")

        def text(value: object) -> str:
            if isinstance(value, float):
                return p_text(value) if is_p else number_text(value, self.decimals)
            return "n/a" if pd.isna(value) else str(value)

        cells = values.tolist()
        return Column(self.heading(name), list(map(text, cells)), any(type(cell) in (int, float) for cell in cells))


@dataclass(frozen=True)
class Findings:
    """A fit with what else is on screen. `group` names a column of known groups."""

    fit: Fit
    uncertainty: Uncertainty | None = None
    level: float = LEVEL
    view: View = DEFAULT_VIEW
    group: str | None = None
    title: str = ""
    assessment: Assessment | None = None
    evidence: Sequence[ratio.RatioTest | Stability] = ()
    chosen_by: Sequence[Choice] = ()
    solutions: tuple[float, int] = THRESHOLD, LIMIT  # how a grid's solutions are told apart, and the most to list

    def judged(self) -> "Findings":
        """With the verdict, which is worked out now if it was not given."""
        return self if self.assessment else replace(self, assessment=try_assess(self.fit))

    @property
    def result(self) -> list[str]:
        return sentences(self.fit.core, self.assessment is not None and self.assessment.supports_fit)

    @cached_property
    def differences(self) -> list[str]:
        return headline_differences(self.fit, self.uncertainty, self.assessment)

    @property
    def verdict(self) -> str:
        return self.assessment.paragraph() if self.assessment else NO_VERDICT

    @cached_property
    def tables(self) -> dict[str, Table]:
        """The tables that this fit has, by a name that suits a file or a sheet."""
        fit, checks = self.fit, diagnose(self.fit)
        typical = fit.spec.family.words.covariances
        nearest = "A trimmed row counts at its nearest cluster." if fit.n_trimmed else ""
        explained = "The share of a response's variation within a cluster that its regressors explain."
        tables = {
            "coefficients": self.coefficients(),
            "ordinary": self._ordinary(),
            "equality": self._equality(),
            "clusters": self.clusters(),
            "membership": self.membership() if fit.spec.membership else None,
            "categories": Table("Rows by category", category_table(fit).reset_index(), nearest, HEADINGS),
            "groups": self._groups(),
            "criteria": self._criteria(),
            "checks": self.assessment and checks_table(self.assessment),
            "ratio_tests": self._ratio_tests(),
            "stability": self._stability(),
            "separation": self._separation(),
            "means": _by_cluster("Means of the covariates", fit.means),
            "covariance_y": _by_cluster("Covariances of the errors", fit.covariance_y, typical),
            "covariance_x": _by_cluster("Covariances of the covariates", fit.covariance_x, typical),
            "r_squared": _by_cluster("R-squared by cluster", checks.r_squared, explained, decimals=3),
            "normality": self._normality(checks),
            "flagged_rows": self._flagged_rows(),
        }
        return {name: self.named(table) for name, table in tables.items() if table and not table.frame.empty}

    def named(self, table: Table) -> Table:
        """The table with each cluster's name beside its number, if its first column is the cluster."""
        names = self.fit.core.names
        frame = names.beside(table.frame) if table.frame.columns[0] == "cluster" else table.frame
        headings = {**table.headings, "cluster_name": "Name"} if frame is not table.frame else table.headings
        return replace(table, frame=frame, note=names.in_text(table.note), headings=headings)

    def coefficients(self) -> Table:
        fit, uncertainty = self.fit, self.uncertainty
        if uncertainty is None:
            table = Table("Coefficients", fit.coef, "", HEADINGS)
        else:
            table = interval_table(uncertainty, self.level)
        notes = [f"The reference level of '{name}' is '{levels[0]}'." for name, levels in fit.levels.items()]
        if table.frame["estimate"].isna().any():
            notes.append("A missing estimate is one that the cluster's rows cannot tell.")
        if uncertainty is not None:
            notes += [uncertainty.description, *uncertainty.notes]
        return replace(table, note=" ".join(notes))

    def _normality(self, checks: Diagnostics) -> Table | None:
        fit = self.fit
        if fit.core.elliptical is None:
            return None
        normality = f"Normality is rejected below the Bonferroni level of {checks.bonferroni_level:.2g}."
        if fit.spec.family.robust:
            normality += f" {fit.spec.family.words.label} errors allow a high kurtosis."
        mardia = checks.mardia[[name for name in checks.mardia if name in HEADINGS]]
        mardia = mardia.replace({"part": {"x": "covariates", "y": "residuals"}})
        return Table("Mardia's tests of normality", mardia, normality, HEADINGS)

    def _ordinary(self) -> Table | None:
        frame = ordinary_regression(self.fit, None if self.uncertainty is None else self.level)
        if frame is None:
            return None
        frame = _marks_in_words(frame)
        if self.uncertainty is None:
            frame = frame.drop(columns=["std_error", "ci_low", "ci_high"])
        return Table("One ordinary regression, for comparison", frame, ordinary_note(self.fit), _with_ends(self.level))

    def _equality(self) -> Table | None:
        if self.uncertainty is None:
            return None
        note = f"Wald's test. {EQUALITY_NOTE}"
        tests = _marks_in_words(self.uncertainty.equality())
        return Table("Equality of coefficients across clusters", tests, note, HEADINGS)

    def clusters(self) -> Table:
        words = self.fit.spec.family.words
        note = words.note and f"X stands for the covariates and Y for the errors. {words.note}"
        return Table(words.title, readable_cluster_table(self.fit.core).reset_index(), note, HEADINGS)

    def membership(self) -> Table:
        uncertainty = self.uncertainty
        frame = self.fit.membership_coef if uncertainty is None else _marks_in_words(uncertainty.membership(self.level))
        note = (
            "An odds ratio multiplies a cluster's odds against cluster 1, for one more unit of the predictor, or for a"
            " level against the first. The estimate is its logarithm."
        )
        if uncertainty is not None:
            note += " The interval is the odds ratio's."
        return Table("Odds ratios of membership", frame, note, _with_ends(self.level))

    def _groups(self) -> Table | None:
        if self.group is None:
            return None
        agreement = group_agreement(self.fit, self.group)
        note = (
            f"Against '{self.group}', the adjusted Rand index is {number_text(agreement.ari, 3)}. Pairing each cluster"
            f" with one group misplaces {agreement.misplaced:,} of {counted(agreement.rows, 'row')}."
        )
        if self.fit.n_trimmed:
            note += " Cluster 0 holds the trimmed rows."
        return _by_cluster("Clusters against known groups", commonest(agreement.counts, _MOST_GROUPS), note)

    def _criteria(self) -> Table:
        fit = self.fit
        figures = {
            "Rows used": fit.n_rows,
            "Parameters": fit.n_params,
            "Log-likelihood": fit.loglik,
            "TBIC" if fit.n_trimmed or fit.spec.bounded else "BIC": fit.bic,
            "ICL": fit.icl,
            "Soft ICL": fit.icl_soft,
            "AIC": fit.aic,
        }
        frame = pd.DataFrame({"statistic": list(figures), "value": pd.Series(list(figures.values()), dtype=object)})
        return Table("Likelihood and criteria", frame, "For each criterion, lower is better.", HEADINGS, decimals=2)

    def _ratio_tests(self) -> Table:
        tests = [test for test in self.evidence if isinstance(test, ratio.RatioTest)]
        rows = [(f"K = {one.k} against {one.k + 1}", one.statistic, len(one.simulated), one.p_value) for one in tests]
        frame = pd.DataFrame(rows, columns=["test", "statistic", "samples", "p_value"])
        note = " ".join([*(note for test in tests for note in test.notes[:-1]), ratio.CAUTION])
        return Table("Bootstrap likelihood-ratio tests", frame, note, HEADINGS, decimals=1)

    def _stability(self) -> Table | None:
        stability = next((one for one in self.evidence if isinstance(one, Stability)), None)
        if stability is None:
            return None
        note = " ".join([stability.headline, *stability.notes])
        return Table("Stability over resamples", stability.table.reset_index(), note, HEADINGS, decimals=2)

    def _separation(self) -> Table | None:
        if self.fit.k == 1:
            return None
        table = separation(self.fit)
        note = f"The relative entropy of all rows is {table.attrs['entropy']:.2f}. At 1 each is sure of its cluster."
        return Table("Separation of the clusters", table.reset_index(), note, HEADINGS, decimals=2)

    def _flagged_rows(self) -> Table:
        rows, label = atypical_rows(self.fit), self.view.label
        frame = row_table(self.fit, rows[:MOST_FLAGGED], label, rest=False)
        if label is not None:  # An id must not be rounded.
            frame[label] = frame[label].astype(object).map(level_text, na_action="ignore")
        count = counted(rows.size, "row") if rows.size <= MOST_FLAGGED else f"{MOST_FLAGGED} of {rows.size:,} rows"
        note = f"{count}, the least likely first. Rows are numbered from 1, and distances are Mahalanobis's."
        return Table("Atypical and trimmed rows", frame.reset_index(allow_duplicates=True), note)


def checks_table(judged: Assessment) -> Table:
    note = f"Each models the responses given the covariates, on {judged.n_rows:,} rows. Lower BIC is better."
    return Table("The verdict's checks", judged.checks.drop(columns="loglik"), note, HEADINGS, decimals=1)


def interval_table(uncertainty: Uncertainty, level: float) -> Table:
    return Table("Coefficients", _marks_in_words(uncertainty.coef(level)), headings=_with_ends(level))


def _rounded_intervals(frame: pd.DataFrame) -> dict[Hashable, list[str]]:
    """Estimates with their errors and intervals, each to the digits that its uncertainty calls for, as on screen."""
    low, high, errors = frame["ci_low"], frame["ci_high"], frame["std_error"]
    rounded: dict[Hashable, list[str]] = {"std_error": list(map(rounded_by, errors, errors))}
    if "odds_ratio" in frame:  # The interval is then the odds ratio's.
        rounded |= {name: list(map(ratio_text, frame[name], low, high)) for name in ("odds_ratio", "ci_low", "ci_high")}
        return rounded | {"estimate": list(map(rounded_by, frame["estimate"], errors))}
    # A few wild replicates can make a bootstrap's standard error larger than its whole interval.
    scales = errors.clip(upper=high - low)
    return rounded | {name: list(map(rounded_by, frame[name], scales)) for name in ("estimate", "ci_low", "ci_high")}


def _with_ends(level: float) -> dict[str, str]:
    return HEADINGS | {"ci_low": f"Lower {100 * level:g} %", "ci_high": f"Upper {100 * level:g} %"}


def _marks_in_words(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with its column `unreliable` in words, or without that column if no row is unreliable."""
    marked = frame["unreliable"]
    if not marked.any():
        return frame.drop(columns="unreliable")
    return frame.assign(unreliable=marked.map({True: "unreliable", False: ""}))


def _by_cluster(title: str, frame: pd.DataFrame, note: str = "", decimals: int | None = None) -> Table | None:
    """A table whose index starts with the cluster, and whose columns may have users' names."""
    if frame.empty:
        return None
    flat = frame.rename_axis(columns=None).reset_index(allow_duplicates=True)
    return Table(title, flat, note, {"cluster": "Cluster", "column": "Column"}, decimals)
