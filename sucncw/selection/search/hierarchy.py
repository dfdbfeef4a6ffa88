"""An interaction needs its parts: which sets of regressors a selection may try. A set is a mask of bits."""

import itertools
from collections.abc import Iterator, Sequence
from functools import cache

from sucncw.model.formulas.terms import factors_of, from_factors, keys


def with_parts(candidates: Sequence[str], most: int) -> list[str]:
    """The candidates, and the main effects and smaller products within each. It gives up past `most`."""
    names = {keys(name): name for name in candidates}
    for factors in map(factors_of, candidates):
        parts = (part for size in range(1, len(factors)) for part in itertools.combinations(factors, size))
        for part in map(from_factors, itertools.islice(parts, most)):
            names.setdefault(keys(part), part)
    return list(names.values())


def is_part(name: str, whole: str) -> bool:
    return keys(name) < keys(whole)


class Hierarchy:
    """Bit i stands for `optional[i]`, a response and a regressor."""

    def __init__(self, optional: Sequence[tuple[str, str]]) -> None:
        bits = range(len(optional))
        self._parts, self._wholes = [0] * len(bits), [0] * len(bits)
        for whole in (bit for bit in bits if len(factors_of(optional[bit][1])) > 1):
            for part in bits:
                if optional[part][0] == optional[whole][0] and is_part(optional[part][1], optional[whole][1]):
                    self._parts[whole] |= 1 << part
                    self._wholes[part] |= 1 << whole
        self._products = [bit for bit in bits if self._parts[bit]]
        self.size = self._count()

    def _count(self) -> int:
        """The number of allowed sets. Bits without a relative among the undecided ones each double it."""

        @cache
        def count(undecided: int) -> int:
            tied = [bit for bit in _bits(undecided) if (self._parts[bit] | self._wholes[bit]) & undecided]
            if not tied:
                return 1 << undecided.bit_count()
            rest = sum(1 << bit for bit in tied[1:])
            ways = count(rest & ~self._parts[tied[0]]) + count(rest & ~self._wholes[tied[0]])
            return ways << undecided.bit_count() - len(tied)

        return count((1 << len(self._parts)) - 1)

    def masks(self) -> Iterator[int]:
        """Every allowed set, in rising order."""
        stack = [(len(self._parts), 0, 0)]  # the bits still to decide, those that are in, and those that must stay out
        while stack:
            left, inside, barred = stack.pop()
            if not left:
                yield inside
                continue
            bit = left - 1
            if not barred >> bit & 1:
                stack.append((bit, inside | 1 << bit | self._parts[bit], barred))
            if not inside >> bit & 1:
                stack.append((bit, inside, barred | self._wholes[bit]))

    def completed(self, mask: int) -> int:
        """With the parts of every interaction that is in."""
        for bit in self._products:
            if mask >> bit & 1:
                mask |= self._parts[bit]
        return mask

    def flipped(self, mask: int, changes: int) -> int:
        """A regressor that leaves takes its interactions along, and an interaction that enters brings its parts."""
        after = mask ^ changes
        if self._products:
            for bit in _bits(mask & changes):
                after &= ~self._wholes[bit]
        return self.completed(after)


def _bits(mask: int) -> list[int]:
    return [bit for bit in range(mask.bit_length()) if mask >> bit & 1]
