"""The flags that describe a model, shared by the commands that fit some."""

import argparse
from collections.abc import Callable, Collection
from dataclasses import fields
from typing import Any

from sucncw.errors import SucncwError
from sucncw.model.families import FAMILIES
from sucncw.model.specification.equations import read_equations
from sucncw.model.specification.spec import Spec


def add_model_arguments(parser: argparse.ArgumentParser, without: Collection[str] = ()) -> None:
    """Add a flag for each setting of a model. A command that varies a setting leaves it out and adds its own."""
    group = parser.add_argument_group("the model")

    def adder(section: Any) -> Callable[..., None]:
        def add(setting: str, *flags: str, **options: Any) -> None:
            if setting not in without:
                section.add_argument(*flags, dest=setting, default=argparse.SUPPRESS, **options)

        return add

    flag = adder(group)
    flag(
        "equations",
        "-e",
        "--equation",
        action="append",
        required=True,
        metavar="'Y ~ A + B'",
        help="a formula as in R, such as 'y ~ 0 + a * b + I(a^2) + C(site)'; one a response",
    )
    flag("k", "-k", "--clusters", type=int, help=f"the number of clusters (default {Spec.k})")
    flag("covariates", "--covariates", choices=["random", "fixed"], help="whether X helps to form the clusters")
    flag("errors", "--errors", choices=list(FAMILIES), help="whether outliers are down-weighted")
    flag("cov_x", "--cov-x", metavar="CODE", help="the covariance structure of X, EII to VVV (default VVV)")
    flag("cov_y", "--cov-y", metavar="CODE", help="the covariance structure of the errors (default VVV)")
    flag(
        "x",
        "--x",
        action="extend",
        nargs="+",
        metavar="NAME",
        help="the columns of X (default: those that the regressors read)",
    )
    flag("trim", "--trim", type=float, metavar="SHARE", help="the share of rows to set aside, such as 0.05")
    flag("c_x", "--c-x", type=float, metavar="RATIO", help="a bound on the eigenvalue ratio of X")
    flag("c_y", "--c-y", type=float, metavar="RATIO", help="a bound on the eigenvalue ratio of the errors")
    flag("standardize", "--standardize", action=argparse.BooleanOptionalAction, help="default: only with a bound")
    flag(
        "categorical",
        "--categorical",
        action="append",
        metavar="NAME[=LEVEL]",
        help="a regressor to treat as levels, with its reference level; may be repeated",
    )
    flag("min_typical_share", "--min-typical-share", type=float, metavar="SHARE", help="default 0.5")

    flag = adder(parser.add_argument_group("the study design", "--missing model keeps incomplete rows."))
    several: dict[str, Any] = {"action": "extend", "nargs": "+", "metavar": "NAME"}
    flag("membership", "--membership", help="columns that predict a row's cluster", **several)
    flag("group", "--group", metavar="NAME", help="a column of ids; rows with one id share a cluster")
    flag("weights", "--weights", metavar="NAME", help="a column of sampling weights")
    flag("counts", "--counts", metavar="NAME", help="a column that says how many rows each stands for")
    flag("common", "--common", help="regressors with one coefficient for all clusters", **several)

    flag = adder(parser.add_argument_group("the rows"))
    flag(
        "where",
        "--where",
        action="append",
        metavar="CONDITION",
        help="keep rows with NAME=LEVEL, NAME>=NUMBER or NAME<=NUMBER; repeat it for more levels, ends or columns",
    )
    flag("exclude", "--exclude", action="extend", nargs="+", type=int, metavar="ROW", help="rows to set aside, from 1")

    flag = adder(parser.add_argument_group("estimation"))
    flag("starts", "--starts", type=int, metavar="N", help="the number of fresh starts")
    flag("seed", "--seed", type=int, metavar="N", help=f"the seed of the starts (default {Spec.seed})")
    flag("tol", "--tol", type=float, help=f"the tolerance on the log-likelihood (default {Spec.tol:g})")
    flag("max_iter", "--max-iter", type=int, metavar="N", help=f"the most iterations (default {Spec.max_iter})")


def model_settings(args: argparse.Namespace, columns: Collection[Any] = ()) -> dict[str, Any]:
    """The settings that were given, as keywords of `sucncw.fit`. A name among `columns` may itself hold a '='."""
    settings = {item.name: getattr(args, item.name) for item in fields(Spec) if hasattr(args, item.name)}
    # The flag also names the reader's missing values. `main` has taken the word "model" out of those.
    settings["missing"] = "model" if getattr(args, "keeps_incomplete", False) else Spec.missing
    settings["equations"] = read_equations(settings["equations"], [str(name) for name in columns] or None, settings)
    if "categorical" in settings:
        pairs = [(word, "") if word in columns else word.partition("=")[::2] for word in settings["categorical"]]
        settings["categorical"] = {name: level or None for name, level in pairs}
    if "where" in settings:
        settings["where"] = _conditions(settings["where"])
    return settings


def _conditions(words: list[str]) -> dict[str, Any]:
    where: dict[str, Any] = {}
    for word in words:
        name, sign, value = (part.strip() for part in word.partition("="))
        end = {">": "min", "<": "max"}.get(name[-1:])
        kept = where.setdefault(name[:-1].strip() if end else name, {} if end else [])
        try:
            if not sign or isinstance(kept, dict) != bool(end):
                raise ValueError(word)
            if end:
                kept[end] = float(value)
            else:
                kept.append(value)
        except ValueError:
            raise SucncwError(
                f"--where cannot take '{word}'. Write NAME=LEVEL, NAME>=NUMBER or NAME<=NUMBER, and give a column"
                " either levels or a range."
            ) from None
    return where
