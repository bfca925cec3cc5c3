"""Interval arithmetic: the least and the most that each operation of the core can give."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Interval(NamedTuple):
    """Every number from `low` to `high`. Either may be infinite."""

    low: float
    high: float

    @property
    def is_point(self) -> bool:
        return self.low == self.high

    @property
    def holds_zero(self) -> bool:
        return self.low <= 0 <= self.high


ZERO = Interval(0.0, 0.0)
ANYTHING, NON_NEGATIVE = Interval(-math.inf, math.inf), Interval(0.0, math.inf)

_RISING: dict[str, Callable[[float], float]] = {
    "exp": np.exp,
    "expm1": np.expm1,
    "log": lambda x: np.log(max(x, 0)),
    "log1p": lambda x: np.log1p(max(x, -1)),
    "sqrt": lambda x: np.sqrt(max(x, 0)),
    "logistic": lambda x: 1 / (1 + np.exp(-x)),
    "tanh": math.tanh,
    "erf": math.erf,
}


def apply(op: str, *operands: Interval) -> Interval:
    """An interval that holds the result for any numbers within the operands."""
    if op in _RISING:
        with np.errstate(all="ignore"):
            return Interval(*(float(_RISING[op](end)) for end in operands[0]))
    found = _OPERATIONS[op](*operands) if op in _OPERATIONS else ANYTHING
    return ANYTHING if math.isnan(found.low) or math.isnan(found.high) else found


def _around(*numbers: float) -> Interval:
    return Interval(min(numbers), max(numbers))


def _product(a: Interval, b: Interval) -> Interval:
    return _around(*(x * y if x and y else 0.0 for x in a for y in b))


def _quotient(a: Interval, b: Interval) -> Interval:
    """A denominator of 0 is approached from above, as a density approaches it."""
    if a.is_point and b.is_point and b.low:
        return _around(a.low / b.low)
    if b.low < 0 <= b.high:
        return _product(a, ANYTHING)
    return _product(a, _around(*(1 / end if end else math.inf for end in b)))


def _power(base: Interval, exponent: Interval) -> Interval:
    if base.low < 0 and not (base.is_point and exponent.is_point):
        whole = exponent.is_point and float(exponent.low).is_integer()
        if whole or not exponent.is_point:
            return ANYTHING
        base = Interval(0.0, max(base.high, 0.0))
    with np.errstate(all="ignore"):
        return _around(*(float(np.power(x, y)) for x in base for y in exponent))


def _test(always: bool, possibly: bool) -> Interval:
    return Interval(float(always), float(possibly))


def _where(test: Interval, yes: Interval, no: Interval) -> Interval:
    if test == ZERO:
        return no
    return _around(*yes, *no) if test.holds_zero else yes


def _wave(function: Callable[[float], float], a: Interval) -> Interval:
    known = a.is_point and math.isfinite(a.low)
    return _around(function(a.low)) if known else Interval(-1.0, 1.0)


def _remainder(a: Interval, b: Interval) -> Interval:
    known = a.is_point and b.is_point and b.low
    return _around(a.low % b.low) if known else _around(0.0, *b)


_OPERATIONS: dict[str, Callable[..., Interval]] = {
    "add": lambda a, b: Interval(a.low + b.low, a.high + b.high),
    "subtract": lambda a, b: Interval(a.low - b.high, a.high - b.low),
    "multiply": _product,
    "divide": _quotient,
    "power": _power,
    "min": lambda a, b: Interval(min(a.low, b.low), min(a.high, b.high)),
    "max": lambda a, b: Interval(max(a.low, b.low), max(a.high, b.high)),
    "abs": lambda a: Interval(max(a.low, -a.high, 0.0), max(-a.low, a.high)),
    "less": lambda a, b: _test(a.high < b.low, a.low < b.high),
    "less_equal": lambda a, b: _test(a.high <= b.low, a.low <= b.high),
    "equal": lambda a, b: _test(a.is_point and a == b, a.low <= b.high and b.low <= a.high),
    "where": _where,
    "sin": lambda a: _wave(math.sin, a),
    "cos": lambda a: _wave(math.cos, a),
    "mod": _remainder,
    # Dispersal and diffusion add up their source with weights that are never negative.
    "couple": lambda source, factor: _product(_product(source, factor), NON_NEGATIVE),
}
