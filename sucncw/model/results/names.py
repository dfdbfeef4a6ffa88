"""What the clusters are called. Numbers stay the key of every table; a name goes beside its number, or in a legend."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import pandas as pd

from sucncw.errors import SucncwError
from sucncw.model.results.assignment import CATEGORIES

MAX_LENGTH = 40

# A mention within quotes is part of a column's name.
_MENTION = re.compile(r"(?<!')\b[Cc]lusters? \d+(?:(?:, \d+)* and \d+)?\b(?![.,]\d| \()")


@dataclass(frozen=True)
class Names:
    """A user's names for the clusters 1, 2, ..., as typed: escape them to show them. Empty text leaves one unnamed."""

    given: tuple[str, ...] = ()

    @classmethod
    def checked(cls, names: Mapping[int, str | None] | Iterable[str | None] | None, k: int) -> "Names":
        texts = [" ".join(name.split()) for name in _one_each(names, k)]
        named = cls(tuple(texts) if any(texts) else ())
        shown = [named.of(cluster).casefold() for cluster in range(1, k + 1)]
        for text in filter(None, texts):
            if len(text) > MAX_LENGTH or not text.isprintable():
                raise SucncwError(f"A cluster's name takes up to {MAX_LENGTH} printable characters, not {text[:60]!r}.")
            if text.casefold() in CATEGORIES:
                raise SucncwError(f"'{text}' is what plots call a category of rows. Give the cluster another name.")
            if shown.count(text.casefold()) > 1:
                raise SucncwError(f"Two clusters would be called '{text}'. Give each a name of its own.")
        return named

    def __bool__(self) -> bool:
        return bool(self.given)

    def own(self, cluster: int) -> str:
        """The name that was given, if any."""
        return self.given[cluster - 1] if 0 < cluster <= len(self.given) else ""

    def of(self, cluster: int) -> str:
        """What a legend or a heading calls a label. 0 is that of trimmed rows."""
        return self.own(cluster) or (f"Cluster {cluster}" if cluster > 0 else "Trimmed")

    def in_text(self, text: str) -> str:
        """With "cluster 2" as "cluster 2 (Premium)". It suits stored sentences too, which know only numbers."""

        def numbered(number: re.Match[str]) -> str:
            name = self.own(int(number[0]))
            return f"{number[0]} ({name})" if name else number[0]

        return _MENTION.sub(lambda mention: re.sub(r"\d+", numbered, mention[0]), text) if self else text

    def beside(self, table: pd.DataFrame, column: str = "cluster", title: str = "cluster_name") -> pd.DataFrame:
        """With a column of names after the first one called `column`, if there is such a one and any name."""
        labels = list(table.columns)
        if not self or column not in labels:
            return table
        place, named = labels.index(column), table.copy(deep=False)
        texts = table.iloc[:, place].map({cluster: self.of(cluster) for cluster in range(len(self.given) + 1)})
        named.insert(place + 1, title, texts.astype("str").array, allow_duplicates=True)
        return named


UNNAMED = Names()


def _one_each(names: Any, k: int) -> list[str]:
    remedy = f"Give a list of {k} texts, or a mapping such as {{1: 'Premium'}}."
    if isinstance(names, Mapping):
        for cluster in names:
            if not isinstance(cluster, Integral) or not 1 <= int(cluster) <= k:
                raise SucncwError(f"This fit has no cluster {cluster!r}: they run from 1 to {k}. {remedy}")
        names = [names.get(cluster) for cluster in range(1, k + 1)]
    elif names is None:
        names = [None] * k
    given = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else []
    if len(given) != k or not all(isinstance(name, str | None) for name in given):
        raise SucncwError(f"These are not names for this fit's clusters. {remedy}")
    return [name or "" for name in given]
