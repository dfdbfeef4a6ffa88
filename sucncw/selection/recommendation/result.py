"""A recommended model, with the reasons for it."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sucncw.errors import SucncwError
from sucncw.model.backends.choice import backend_for
from sucncw.model.results.display import Plotted
from sucncw.model.results.fit import Fit
from sucncw.model.specification.spec import Spec
from sucncw.model.storage.old_coding import pack_spec, unpack_spec
from sucncw.selection.search.result import Search
from sucncw.verdict.result import Assessment, Remedy, describe_remedy


@dataclass(frozen=True, eq=False)
class Recommendation(Plotted):
    """The model that the rows support for the given equations. docs/verdict.md explains the attributes."""

    best: Fit
    assessment: Assessment
    reasons: list[str]
    offers: list[Remedy]
    search: Search
    asked: Spec | None = None  # the model that it started from; an earlier release did not store it

    def __repr__(self) -> str:
        return f"<Recommendation: K = {self.best.k}, {self.assessment.verdict}>"

    @property
    def headline(self) -> str:
        spec = self.best.spec
        what = "one regression" if spec.k == 1 else f"{spec.k} clusters"
        return f"Recommended: {what} (K = {spec.k}), {spec.description}."

    def summary(self) -> str:
        """The model, why it was chosen, and better equations if there are any."""
        paragraphs = [" ".join([self.headline, *self.reasons]), self.assessment.paragraph()]
        parts = ["\n".join(self.best.spec.formulas), *(textwrap.fill(text, 100) for text in paragraphs)]
        if self.offers:
            parts.append("\n".join(["Better equations:", *(f"  {describe_remedy(offer)}" for offer in self.offers)]))
        return "\n\n".join([*parts, textwrap.fill(" ".join(self.assessment.limits), 100)])

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON, without the data."""
        return {
            "spec": pack_spec(self.best.spec, self.best.levels),
            "solution": self.best.core.solution.to_dict(),
            "assessment": self.assessment.to_dict(),
            "reasons": list(self.reasons),
            "offers": [offer.to_dict() for offer in self.offers],
            "search": self.search.to_dict(),
            "asked": None if self.asked is None else self.asked.to_dict(),
        }

    @classmethod
    def from_dict(cls, table: pd.DataFrame, stored: Mapping[str, Any]) -> "Recommendation":
        try:
            spec = unpack_spec(table, stored["spec"])
            best = Fit(table, spec, backend_for(spec).read(stored["solution"]))
            return cls(
                best,
                Assessment.from_dict(stored["assessment"]).about(best),
                list(map(str, stored["reasons"])),
                [Remedy.from_dict(offer) for offer in stored["offers"]],
                Search.from_dict(table, stored["search"]),
                Spec.from_dict(stored["asked"]) if stored.get("asked") else None,
            )
        except (KeyError, TypeError, ValueError) as error:
            raise SucncwError(
                "The stored recommendation is damaged, or belongs to other data. Ask for it again."
            ) from error
