"""Checks on the finished columns, the same whatever the file's format."""

import re
from collections import defaultdict
from unicodedata import normalize

import numpy as np
import pandas as pd

from sucncw.files.reading.report import Report, listed, named, quoted

# 9, 99, 998, 9997, 99.9, 999.99, 77, 888 and their like.
_CODE = re.compile(r"9|9+[5-9](\.9+)?|9\.9{3,}|([678])\2+|9+0+[1-9]")
_MOST_CODES = 5  # at one end of a column
_NEAR = 5  # the values next to a gap, which show how the column thins out


def check_table(table: pd.DataFrame, report: Report) -> None:
    """Warn of what may have been read as something that it is not."""
    numbers, coded = {}, defaultdict(list)
    offered = {word for doubt in report.doubts for word in doubt.fix.get("missing", [])}
    for name, values in table.items():
        if values.dtype.kind in "if":
            numbers[name] = values.to_numpy()
            codes = missing_codes(numbers[name])
            if not {f"{name}={code:.15g}" for code in codes} <= offered:
                coded[codes].append(name)
        elif values.dtype == "str":
            _doubt_spellings(name, values, report)
    for codes, names in coded.items():
        words, one = [f"{code:.15g}" for code in codes], len(codes) == 1
        # The 99 of an id or of a score stays as it is.
        elsewhere = any(np.isin(values, codes).any() for name, values in numbers.items() if name not in names)
        report.doubt(
            f"In {named(names)}, {listed(words)} {'lies' if one else 'lie'} far from the other values, and "
            f"{'may be' if one else 'each may be'} a code for a missing value. "
            f"{'It was read as a number' if one else 'They were read as numbers'}.",
            f"Treat {listed(words)} as missing",
            missing=[f"{name}={word}" for name in names for word in words] if elsewhere else words,
        )


def missing_codes(values: np.ndarray) -> tuple[float, ...]:
    """The values at either end of a column that stand apart from the rest as codes do."""
    with np.errstate(over="ignore", invalid="ignore"):
        if len(values) > 20_000 and not _may_hold_codes(values):
            return ()
        distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
        distinct = distinct.astype(float)
        return tuple(sorted({*_at_top(distinct, counts, 1), *_at_top(-distinct[::-1], counts[::-1], -1)}))


def labelled_codes(labelled: list[float], plain: list[float], defined: list[float]) -> list[float]:
    """Which `labelled` values may mean missing, beside the `plain` ones. `defined` are all the codes with a label.

    Those that lie off the scale do. If there are none, any may, unless both ends of the scale have a label, as from
    1 "Dissatisfied" to 10 "Satisfied".
    """
    low, high = min(plain), max(plain)

    def is_on_scale(code: float) -> bool:
        gap = max(low - code, code - high)
        return not code < 0 <= low and (gap <= 1 or (gap <= (high - low) / 2 and not _looks_coded(code)))

    if off_scale := [code for code in labelled if not is_on_scale(code)]:
        return off_scale
    on_scale = [code for code in defined if not isinstance(code, str) and is_on_scale(code)]
    return [] if min(on_scale) < low and max(on_scale) > high else labelled


def _may_hold_codes(values: np.ndarray) -> bool:
    """Saves sorting a long column, unless one of its ends looks like a code, or is far off and repeated."""
    sample = values[:: len(values) // 1000]
    sample = np.sort(sample[np.isfinite(sample)]).astype(float)
    low, high = sample[[len(sample) // 4, len(sample) * 3 // 4]] if len(sample) else (0, 0)
    return any(
        _looks_coded(end) or (max(end - high, low - end) > 4 * (high - low) and np.count_nonzero(values == end) > 1)
        for end in (np.fmin.reduce(values), np.fmax.reduce(values))
    )


def _looks_coded(value: float) -> bool:
    return _CODE.fullmatch(f"{abs(value):.15g}") is not None or (-9 <= value < 0 and value % 1 == 0)


def _at_top(distinct: np.ndarray, counts: np.ndarray, sign: int) -> list[float]:
    """The codes among the largest of the sorted `distinct` values, which are the column's own times `sign`."""
    for cut in range(max(len(distinct) - _MOST_CODES, 2), len(distinct)):
        rest, near = distinct[:cut], slice(max(cut - _NEAR, 0), cut)
        first, count = sign * distinct[cut], counts[cut]
        # Codes at the other end must not pass for the column's range.
        low = next((place for place in range(min(_MOST_CODES, cut - 2)) if not _looks_coded(sign * rest[place])), 0)
        gap, span = distinct[cut] - rest[-1], rest[-1] - rest[low]
        if first == 0 or not gap > 0:
            continue
        beyond = [(sign * value, times) for value, times in zip(distinct[cut:], counts[cut:], strict=True)]
        # Surveys use 7, 8 and 9 together.
        coded = [(v, times) for v, times in beyond if _looks_coded(v) or (v in (7, 8) and beyond[-1][0] == 9)]
        if coded and coded[0][0] == first:
            times = sum(times for _, times in coded)
            # Past the codes there may be a typing error, but not more of the data.
            among_data = any(n > 1 or abs(v - first) < gap for v, n in beyond if (v, n) not in coded)
            if not among_data and _apart_as_codes(first, times, gap, span, sign * rest, counts[near]):
                return [float(value) for value, _ in coded]
        # Any other number must be far off, and repeated where its neighbours are not.
        elif cut >= 2 * _NEAR and gap > 2 * span and 2 * counts[near].max() <= count < counts.sum() / 2:
            return [float(value) for value, times in beyond if times > 1 or _looks_coded(value)]
    return []


def _apart_as_codes(code: float, times: int, gap: float, span: float, rest: np.ndarray, near: np.ndarray) -> bool:
    """Whether a number that looks like a code, such as 999, lies far enough from the data to be one.

    It occurs `times` times, at the distance `gap` from the other values, whose range is `span`. `rest` holds those
    values, ending with the nearest, and `near` holds the frequencies of the last few of them.
    """
    last = rest[-_NEAR:]
    if len(last) > 2 and sum(f"{value:.15g}".endswith("9") for value in last) > 0.7 * len(last):
        return False  # prices such as 19, 49, 99 and 999
    local, step = abs(last[-1] - last[0]), np.abs(np.diff(last)).max()
    if code <= -99 and rest[-1] > code / 5 and (rest[-1] >= 0 or gap > span):
        return True
    if times == 1:
        return abs(code) > 90 and gap > 3 * span
    if code < 0 <= rest.min():
        counts_from_zero = len(np.intersect1d(last, (0, 1, 2))) > 1
        heaped = times > max(2, near[:-1].max()) and len(rest) > _NEAR and not counts_from_zero
        return heaped or gap > 2 * max(local, step) or (gap > span / 2 and gap > 2 * step)
    return gap > 2 * step and (gap > span / 2 or (times > 2 and gap > span / 4 and gap > 2 * local))


def _doubt_spellings(name: str, values: pd.Series, report: Report) -> None:
    """Groups typed as "male" and "Male" would count as two."""
    if values.iloc[:1000].nunique() > 60:
        return
    seen: dict[str, str] = {}
    for level in values.unique().dropna()[:100]:
        first = seen.setdefault(normalize("NFKC", level).casefold().rstrip("."), level)
        if len(level) > 2 and first != level:
            report.doubt(
                f"Column {quoted(name)} holds both {quoted(first)} and {quoted(level)}, which count as "
                "different values. If they are one, spell them alike in the file."
            )
            return
