"""What the pages call the library's arguments."""

from sucncw.model.specification.arguments import rename_arguments

LABELS = {
    "k": "Clusters (K)",
    "covariates": "Covariates are",
    "errors": "Errors are",
    "cov_x": "Structure of the covariates",
    "cov_y": "Structure of the errors",
    "trim": "Rows to trim",
    "c_x": "Bound for the covariates",
    "c_y": "Bound for the errors",
    "standardize": "Standardise the columns",
    "min_typical_share": "Least typical share",
    "starts": "Starts",
    "seed": "Seed",
    "tol": "Tolerance",
    "max_iter": "Most iterations",
    "membership": "Columns that predict the cluster",
    "group": "Rows belong together by",
    "weights": "Sampling weights",
    "counts": "Counts",
    "common": "Regressors with the same effect in every cluster",
    "missing": "Keep rows that lack some values",
    "exclude": "Rows set aside",
    "force_in": "Always in",
    "force_out": "Never in",
    "population": "Population",
    "generations": "Generations",
    "level": "Confidence",
}


def with_control_names(text: str) -> str:
    """A refusal or a warning that names controls where the library names arguments."""
    return rename_arguments(text, _control)


def _control(argument: str, value: str | None) -> str | None:
    if argument not in LABELS:
        return None
    label = LABELS[argument]
    if value is None or argument == "missing":  # a tick box, which shows no value
        return f"“{label}”"
    if argument == "errors":
        from sucncw.model.families import FAMILIES, family_label  # Late, since the server needs this file early.

        value = family_label(value) if value in FAMILIES else value
    return f"“{label}: {value}”" if label.endswith(" are") else f"“{label}” at {value}"
