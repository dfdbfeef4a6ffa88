"""Dates and durations that Stata, SPSS, SAS, R and workbooks store as plain numbers with a display format."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sucncw.files.reading.grid import flags, holds
from sucncw.files.reading.source import SAS, SAS_TRANSPORT, SPSS, SPSS_PORTABLE, STATA, R

# For each format's pattern: the day from which it counts, and its step in seconds or as a part of a year.
_DAY, _STATA_WEEK = 86_400, "week"
_MONTHS = {"month": 1, "quarter": 3, "half": 6}
_SAS_DAYS = (
    r"DATE|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|MONYY|YYMON|W(EEK|ORD)DAT[EX]|JULIAN|JULDAY|YEAR|\w+8601DA"
    r"|DAY|DOWNAME|WEEKDAY|(YY)?WEEK[UVW]|MONTH|MONNAME|QTRR?|H(EB)?DATE|MINGUO|NENGO"
    r"|NLDATE[A-Z]*|[A-Z]{3}DF(DD|DE|DN|DWN|MN|MY|WDX|WKX)"  # in the user's language, or in a named one
)
_SAS_SECONDS = r"DATETIME|(DATE|MDY)AMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC)|\w+8601(D[TNXZ]|LX)|NLDATM[A-Z]*|[A-Z]{3}DFDT"
_DATES: dict[str, list[tuple[str, str, float | str]]] = {
    STATA: [
        (r"%-?t[cC].*", "1960-01-01", 1e-3),
        (r"%-?t?d.*", "1960-01-01", _DAY),
        *((rf"%-?t{step[0]}.*", "1960-01-01", step) for step in (_STATA_WEEK, *_MONTHS)),
    ],
    SPSS: [(r"([AEJS]?DATE|DATETIME|QYR|MOYR|WKYR|YMDHMS)[\d.]*", "1582-10-14", 1)],
    SAS: [
        (rf"({_SAS_DAYS})[\d.]*", "1960-01-01", _DAY),
        (rf"({_SAS_SECONDS})[\d.]*", "1960-01-01", 1),
    ],
    R: [("Date", "1970-01-01", _DAY), ("POSIXct.*", "1970-01-01", 1)],
}
# The same for durations, with their steps in an hour.
_DURATIONS = {
    STATA: [(r"%-?t[cC][Hh]{2}[:MS.s]*", 3_600_000)],
    SPSS: [(r"[DM]?TIME[\d.]*", 3600)],
    SAS: [(r"(TIME|HHMM|MMSS|HOUR|TOD|TIMEAMPM|NLTIM(E|AP)|\w+8601(T[MXZ]|LZ))[\d.]*", 3600)],
}
_FAMILY = {SPSS_PORTABLE: SPSS, SAS_TRANSPORT: SAS}
_FIRST, _LAST = (np.datetime64(day, "s").astype(float) for day in ("0001-01-01", "9999-12-31T23:59:59"))


def as_duration(values: pa.Array, kind: str, display: str) -> tuple[pa.Array, str] | None:
    """A column of durations as numbers, and their unit; None for any other column."""
    if display.startswith("difftime "):
        return values, display.removeprefix("difftime ").replace("secs", "seconds").replace("mins", "minutes")
    if pa.types.is_duration(values.type):
        steps = np.timedelta64(1, "h") / np.timedelta64(1, values.type.unit)
        return pa.array(_floats(values.cast(pa.int64())) / steps, from_pandas=True), "hours"
    for pattern, per_hour in _DURATIONS.get(_FAMILY.get(kind, kind), []):
        if re.fullmatch(pattern, display):
            return pa.array(_floats(values) / per_hour, from_pandas=True), "hours"
    return None


def as_dates(values: pa.Array, kind: str, display: str) -> pa.Array | None:
    """A column of dates as timestamps, null outside the years 1 to 9999; None for any other column."""
    for pattern, origin, step in _DATES.get(_FAMILY.get(kind, kind), []):
        if re.fullmatch(pattern, display):
            with np.errstate(over="ignore", invalid="ignore"):
                seconds = _seconds(_floats(values), origin, step)
            valid = (seconds >= _FIRST) & (seconds <= _LAST)
            instants = np.rint(np.where(valid, seconds, 0) * 1000).astype(np.int64).view("datetime64[ms]")
            if zone := display.partition("POSIXct ")[2]:
                with suppress(KeyError, ValueError, OSError, OverflowError):  # a zone unknown here: UTC
                    instants = pd.DatetimeIndex(instants, tz="UTC").tz_convert(zone).tz_localize(None).to_numpy()
            return pa.array(instants, mask=~valid)
    return None


def clock_hours(cells: pa.Array) -> np.ndarray | None:
    """The hours in a workbook's column of durations formatted as h:mm, NaN in other cells; None for any other column.

    From 24 hours on, such a cell comes as a date in the first year of the workbook's calendar, 1900 or 1904.
    """
    if not holds(cells, ":"):
        return None
    dated = flags(pc.match_substring_regex(cells, r"^\d{4}-\d\d-\d\d( [\d:.]+)?$"))
    years = set(pc.unique(pc.utf8_slice_codeunits(cells.filter(dated), 0, 4)).to_pylist())
    if years not in ({"1900"}, {"1904"}):
        return None
    timed = flags(pc.match_substring_regex(cells, r"^\d\d:\d\d:\d\d(\.\d+)?$"))
    dates = pd.to_datetime(cells.filter(dated).to_pylist(), format="ISO8601", errors="coerce")
    if not timed.any() and (years == {"1904"} or dates.month.max() > 2):
        return None  # these may well be dates
    hours, hour = np.full(len(cells), np.nan), pd.Timedelta(hours=1)
    hours[timed] = pd.to_timedelta(cells.filter(timed).to_pylist(), errors="coerce") / hour
    if years == {"1904"}:
        hours[dated] = (dates - pd.Timestamp("1904-01-01")) / hour
    else:  # Excel counts a 29 February 1900
        hours[dated] = (dates - pd.Timestamp("1899-12-31")) / hour + np.where(dates.month > 2, 24, 0)
    return hours


def _seconds(counts: np.ndarray, origin: str, step: float | str) -> np.ndarray:
    """Since 1970. A week, month, quarter or half-year is its first day."""
    if not isinstance(step, str):
        return counts * step + np.datetime64(origin, "s").astype(float)
    usable = np.abs(counts) < 1e6
    whole = np.floor(np.where(usable, counts, 0)).astype(np.int64)
    # Stata's year always has 52 weeks, and the first starts on 1 January.
    months, days = (whole // 52 * 12, whole % 52 * 7) if step == _STATA_WEEK else (whole * _MONTHS[step], 0)
    starts = (np.datetime64(origin, "M") + months).astype("datetime64[s]").astype(float)
    return np.where(usable, starts + days * _DAY, np.nan)


def _floats(values: pa.Array) -> np.ndarray:
    return values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
