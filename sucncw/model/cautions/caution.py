"""One warning, with what a program needs to act on it."""

from collections.abc import Sequence
from typing import NamedTuple

from sucncw.model.estimation.failure import Remedy, advise
from sucncw.model.specification.spec import Spec


class Caution(NamedTuple):
    kind: str
    text: str
    remedies: Sequence[Remedy] = ()  # those that the text names
    rows: Sequence[int] = ()  # positions in the table of the rows that it is about


def caution(spec: Spec, kind: str, finding: str, *remedies: Remedy) -> Caution:
    """A finding, followed by those of the remedies that would change the model."""
    useful = [remedy for remedy in remedies if spec.replace(**remedy.changes) != spec]
    return Caution(kind, f"{finding} {advise(spec, useful)}".strip(), useful)
