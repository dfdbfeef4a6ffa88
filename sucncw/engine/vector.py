"""Operations on a block of rows, written so that they compile to vector instructions.

The C library's exp and log take one number at a time. These two are polynomials accurate to about 1e-15, for a
float or for lanes.
"""

import math
from typing import Any

import numpy as np

from sucncw.engine.jit import inlined, kernel, reduction
from sucncw.engine.lanes import WIDE, as_exponent, if_less, load_wide, split, store, wide

_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
# Adding this rounds to an integer and leaves it, with the exponent's bias, in the lowest bits.
_ROUNDER = 1.5 * 2.0**52 + 1023.0
_EXP_SERIES = tuple(1.0 / float(np.prod(np.arange(1.0, power + 1))) for power in range(12, -1, -1))
_ATANH_SERIES = tuple(2.0 / power for power in range(19, 0, -2))


@inlined
def exp_negative(x: Any) -> Any:
    """exp(x) for x <= 0. Below -300 it is exactly 0, which keeps slow denormal numbers out of the sums."""
    shifted = x * 1.4426950408889634 + _ROUNDER
    power = shifted - _ROUNDER
    rest = (x - power * _LN2_HIGH) - power * _LN2_LOW
    c = _EXP_SERIES
    series = ((((c[0] * rest + c[1]) * rest + c[2]) * rest + c[3]) * rest + c[4]) * rest + c[5]
    series = (((series * rest + c[6]) * rest + c[7]) * rest + c[8]) * rest + c[9]
    series = ((series * rest + c[10]) * rest + c[11]) * rest + c[12]
    return if_less(x, -300.0, 0.0, series * as_exponent(shifted))


@inlined
def log_positive(x: Any) -> Any:
    """log(x) for a finite x >= 1."""
    mantissa, power = split(x)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    square = ratio * ratio
    c = _ATANH_SERIES
    series = (((c[0] * square + c[1]) * square + c[2]) * square + c[3]) * square + c[4]
    series = ((((series * square + c[5]) * square + c[6]) * square + c[7]) * square + c[8]) * square + c[9]
    return series * ratio + power * 0.6931471805599453


@inlined
def log_one_plus(x: float) -> float:
    """log(1 + x) for a finite x >= 0, with the digits that the sum rounds away."""
    rounded = 1.0 + x
    return log_positive(rounded) + (x - (rounded - 1.0)) * (1.0 / rounded)


@reduction
def dot(a: np.ndarray, b: np.ndarray) -> float:
    result = 0.0
    for i in range(a.size):
        result += a[i] * b[i]
    return result


@reduction
def total(a: np.ndarray) -> float:
    result = 0.0
    for i in range(a.size):
        result += a[i]
    return result


@inlined
def fill(out: np.ndarray, value: float) -> None:
    for i in range(out.size):
        out[i] = value


@inlined
def copy(source: np.ndarray, out: np.ndarray) -> None:
    for i in range(out.size):
        out[i] = source[i]


@inlined
def add_multiple(out: np.ndarray, factor: float, a: np.ndarray) -> None:
    for i in range(out.size):
        out[i] += factor * a[i]


@reduction
def multiply(a: np.ndarray, b: np.ndarray, out: np.ndarray) -> float:
    """Write the products to `out`, and return their sum."""
    result = 0.0
    for i in range(out.size):
        product = a[i] * b[i]
        out[i] = product
        result += product
    return result


@inlined
def slot(slots: np.ndarray, b: int) -> int:
    """Where block `b` is in an array that holds either every block or only the one in hand."""
    return b if slots.shape[-2] > 1 else 0


@kernel
def normalise(levels: np.ndarray, shares: np.ndarray, s: int, sums: np.ndarray, out: np.ndarray) -> None:
    """Scale slot `s` of `shares` by `exp(levels)` and then to sums of 1, and write the log of each sum to `out`."""
    for i in range(0, out.size, WIDE):
        top = wide(-math.inf)
        for k in range(levels.shape[0]):
            level = load_wide(levels, (k, i))
            top = if_less(top, level, level, top)
        store(out, (i,), top)
    fill(sums, 0.0)
    for k in range(levels.shape[0]):
        for i in range(0, out.size, WIDE):
            share = exp_negative(load_wide(levels, (k, i)) - load_wide(out, (i,))) * load_wide(shares, (k, s, i))
            store(shares, (k, s, i), share)
            store(sums, (i,), load_wide(sums, (i,)) + share)
    for i in range(0, out.size, WIDE):
        whole = load_wide(sums, (i,))
        inverse = 1.0 / whole
        for k in range(levels.shape[0]):
            store(shares, (k, s, i), load_wide(shares, (k, s, i)) * inverse)
        store(out, (i,), log_positive(whole) + load_wide(out, (i,)))
