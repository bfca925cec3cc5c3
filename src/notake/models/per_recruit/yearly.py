"""Life histories that spawn once a year and count fish, not weight (Kaplan 2009, eqs 11-16).

With yearly survival q, eggs are P(q) = q + q^2 + ... + q^k. The criterion needs the eggs lost to
fishing, P(q0) - P(q), and comes from divided differences of P. Those are sums of positive terms, so
they hold their accuracy as fishing goes to 0 and as q goes to 1.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from notake.models.parameters import Parameter
from notake.models.per_recruit.life_history import Flag, PerRecruit, Values, decay_moments
from notake.results import Array

MAXIMUM_AGE = Parameter(value=math.inf, min=1, max=math.inf, units="yr", about="maximum age")


class _Function(NamedTuple):
    """A function f of yearly survival, at the unfished q0 and the fished q.

    The fields are f(q0), f(q), f'(q), and the divided differences f[q0, q] and f[q0, q, q].
    """

    unfished: Array
    fished: Array
    slope: Array
    chord: Array
    bend: Array

    def times(self, other: "_Function") -> "_Function":
        """The product, by Leibniz's rule for divided differences."""
        return _Function(
            self.unfished * other.unfished,
            self.fished * other.fished,
            self.fished * other.slope + self.slope * other.fished,
            self.unfished * other.chord + self.chord * other.fished,
            self.unfished * other.bend + self.chord * other.slope + self.bend * other.fished,
        )


def discrete(values: Values, harvest: Array) -> PerRecruit:
    """Yield and eggs per recruit when each year has natural deaths, a harvest, and then spawning.

    `harvest` is the share taken, shape (points,).
    """
    a = values["a"]
    q = a * (1 - harvest)
    alive, eggs = _geometric_sums(a, q, 1 - a, 1 - a + a * harvest, values["k"])
    cpue_criterion = -a * alive.slope / alive.fished
    return PerRecruit(
        ypr=harvest * a * alive.fished,
        catchable=a * alive.fished,
        lep_unfished=eggs.unfished,
        relative_lep=eggs.fished / eggs.unfished,
        relative_lep_slope=-a * eggs.slope / eggs.unfished,
        cpue_criterion=cpue_criterion,
        criterion=cpue_criterion + a * eggs.bend / eggs.chord,
    )


def pulse(values: Values, rate: Array) -> PerRecruit:
    """Yield and eggs per recruit when deaths and fishing act all year, and spawning is at its end.

    `rate` is the fishing mortality per year, shape (points,).
    """
    natural, total, oldest = values["M"], values["M"] + rate, values["k"]
    q = np.exp(-total)
    _, eggs = _geometric_sums(np.exp(-natural), q, -np.expm1(-natural), -np.expm1(-total), oldest)
    endless = np.isinf(oldest)
    years = np.where(endless, 1, oldest)
    zeroth, first = decay_moments(total * years)
    lifespan = 1 / np.where(endless, total, 1)
    catchable = np.where(endless, lifespan, years * zeroth)
    cpue_criterion = -np.where(endless, lifespan, years * first / zeroth)
    zeroth, first = decay_moments(rate)
    return PerRecruit(
        ypr=rate * catchable,
        catchable=catchable,
        lep_unfished=eggs.unfished,
        relative_lep=eggs.fished / eggs.unfished,
        relative_lep_slope=-q * eggs.slope / eggs.unfished,
        cpue_criterion=cpue_criterion,
        criterion=cpue_criterion + first / zeroth + q * eggs.bend / eggs.chord,
    )


def discrete_faults(values: Values) -> Iterator[Flag]:
    yield Flag("a", values["a"] == 0, "should be above 0, or no fish lives to spawn")
    yield from _age_faults(values["k"], "a", values["a"] == 1, "below 1")


def pulse_faults(values: Values) -> Iterator[Flag]:
    yield from _age_faults(values["k"], "M", values["M"] == 0, "above 0")


def _age_faults(oldest: Array, name: str, immortal: bool, remedy: str) -> Iterator[Flag]:
    yield Flag("k", oldest != np.floor(oldest), "should be a whole number of years, or .inf")
    message = f"should be {remedy}, or unfished fish live for ever; change it or give a finite k"
    yield Flag(name, immortal & np.isinf(oldest), message)


def _geometric_sums(
    q0: Array, q: Array, deaths0: Array, deaths: Array, terms: Array
) -> tuple[_Function, _Function]:
    """1 + q + ... + q^(terms - 1), and q times that. `deaths` is 1 - q, without its rounding."""
    zero, one = np.zeros_like(q), np.ones_like(q)
    survival = _Function(q0 * one, q, one, one, zero)
    endless = np.isinf(terms)
    unfished, fished = one / np.where(endless, deaths0, 1), 1 / np.where(endless, deaths, 1)
    limit = unfished, fished, fished * fished, unfished * fished, unfished * fished * fished
    total = np.where(endless, limit, 0)

    # By doubling: `block` sums the first 2^i terms, and `power` is q^(2^i).
    block, power = _Function(one, one, zero, zero, zero), survival
    left = np.where(endless, 0, terms)
    while left.any():
        total = np.where(left % 2 == 1, np.add(block, power.times(_Function(*total))), total)
        block, power = _Function(*np.add(block, power.times(block))), power.times(power)
        left = left // 2
    return _Function(*total), survival.times(_Function(*total))
