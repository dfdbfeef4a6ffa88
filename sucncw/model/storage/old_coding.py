"""Stored results whose equations were coded otherwise than in R.

In an equation without an intercept, earlier releases let only a main effect keep all its levels, and no factor of an
interaction. Stored parameters must be read with the coding that they were fitted with. So wherever the two codings
differ, a stored spec has the key "coding" if it follows R, and has the old coding if it lacks that key.
"""

import dataclasses
from collections.abc import Mapping
from typing import Any

import pandas as pd

from sucncw.model.data.layout import find_column_levels, usable_rows
from sucncw.model.formulas.coding import Levels, code_equation
from sucncw.model.formulas.terms import factors_of
from sucncw.model.specification.spec import CODING_KEY, Spec


class OldCodingSpec(Spec):
    """The spec of such a result. Its `to_dict` is that of any other, so a new fit made from it follows R."""

    old_coding = True


def with_old_coding(spec: Spec) -> Spec:
    return OldCodingSpec(**{field.name: getattr(spec, field.name) for field in dataclasses.fields(spec)})


def pack_spec(spec: Spec, levels: Levels) -> dict[str, Any]:
    """A spec as it is stored beside parameters. Most have no mark, so that their fits keep their digests."""
    if not spec.old_coding and _codings_differ(spec, levels):
        return spec.to_dict() | {CODING_KEY: "R"}
    return spec.to_dict()


def unpack_spec(table: pd.DataFrame, stored: Mapping[str, Any]) -> Spec:
    spec = Spec.from_dict(stored)
    if CODING_KEY in stored or not _may_differ(spec):
        return spec
    levels = find_column_levels(table, spec, spec.columns, usable_rows(table, spec))
    return with_old_coding(spec) if _codings_differ(spec, levels) else spec


def _may_differ(spec: Spec) -> bool:
    return not all(spec.intercepts) and any(len(factors_of(name)) > 1 for name in spec.regressors)


def _codings_differ(spec: Spec, levels: Levels) -> bool:
    """The shared equations count too, since a comparison of classes fits them."""
    if not _may_differ(spec):
        return False
    equations = [*spec.equations.values(), *spec.shared_equations.values()]
    return any(code_equation(names, levels) != code_equation(names, levels, old_coding=True) for names in equations)
