"""The model and its settings in words, for a reader who has not seen the dashboard."""

from sucncw import __version__
from sucncw.model.results.fit import Fit
from sucncw.model.results.summary import convergence_sentence
from sucncw.model.specification.subset import condition_words
from sucncw.model.words import counted, listed

EQUALITY_NOTE = (
    "A small p-value says that the clusters differ in that coefficient. It does not show that they are real, since"
    " slices of one regression differ too."
)


def model_sentences(fit: Fit) -> list[str]:
    spec, design = fit.spec, fit.core.design
    what = "one linear regression" if fit.k == 1 else f"a mixture of {fit.k} linear regressions"
    sentences = [f"The model is {what}, of the class {spec.class_name}: {spec.description}."]
    if len(spec.responses) > 1:
        opening = "Within a cluster, the" if fit.k > 1 else "The"
        sentences.append(f"{opening} errors of the responses are modelled jointly.")
    names = listed(design.terms[: design.p])
    if fit.k == 1:
        if design.p:
            sentences.append(f"The distribution of {names} is modelled too.")
    elif design.p:
        sentences.append(f"Each cluster has its own distribution of {names}, which helps to assign the rows.")
    else:
        also = " and the predictors of membership" if spec.membership else ""
        sentences.append(f"The covariates have no distribution, so only the regressions{also} tell the clusters apart.")
    if spec.family.robust:
        kinds = "outliers or leverage points" if design.p else "outliers"
        sentences.append(f"{spec.family.words.model}, and are flagged as {kinds}.")
    if fit.n_trimmed:
        sentences.append("The least likely rows are trimmed: they take no part in the estimates.")
    if spec.bounded:
        sentences.append("A bound c limits the ratio of the largest to the smallest eigenvalue over all clusters.")
    sentences.append(f"It was fitted to {counted(fit.n_rows, 'row')} by maximum likelihood, with the ECM algorithm.")
    if fit.n_missing:
        sentences.append(f"Left out for a missing value: {counted(fit.n_missing, 'row')}.")
    return sentences


def settings(fit: Fit) -> dict[str, str]:
    """Everything that decides the fit besides the data and the equations."""
    spec, has_x = fit.spec, bool(fit.core.design.p)
    bound_x, bound_y = (f"{bound:g}".replace("inf", "none") for bound in spec.bounds)
    lines = {
        "Clusters": str(spec.k),
        "Covariates": spec.covariates,
        "Errors": spec.errors,
        "Structure of X": spec.cov_x if has_x else "",
        "Structure of the errors": spec.cov_y,
        "Trimming": f"{100 * spec.trim:g} %",
        "Bound c_x": bound_x if has_x else "",
        "Bound c_y": bound_y,
        "Standardised": "yes" if spec.standardized else "no",
        "Lowest typical share": f"{spec.min_typical_share:g}" if spec.contaminated else "",
        "Rows kept": "; ".join(condition_words(name, kept, whole=True) for name, kept in spec.where.items()),
        "Rows set aside": ", ".join(map(str, spec.exclude)),
        **{
            f"Study design: {name}": ", ".join(value) if isinstance(value, list) else value
            for name, value in spec.study_options.items()
        },
        "Starts": "default" if spec.starts is None else f"{spec.starts:,}",
        "Seed": str(spec.seed),
        "Tolerance": f"{spec.tol:g}",
        "Most iterations": f"{spec.max_iter:,}",
        "Outcome": convergence_sentence(fit.core),
        "Software": f"sucncw {__version__}",
    }
    return {name: value for name, value in lines.items() if value}
