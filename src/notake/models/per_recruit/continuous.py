"""Continuous growth, mortality and reproduction (Kaplan 2009, eqs 18-30).

    survival   n(a) = exp(-M a - F max(0, a - a_F)),  up to a_max
    length     L(a) = L_inf (1 - exp(-kappa (a - t0))),  or a - t0 without kappa
    yield      y(F) = F * integral from a_F of weight L^alpha n
    eggs       b(F) = integral from a_50 of fecundity L^beta n

The two terms of the criterion, y'/y and D'/D with D = b(0) - b(F), each hold a 1/F. It is taken out
of both before they are computed, so that nothing is lost as F goes to 0.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from notake.models.parameters import Parameter
from notake.models.per_recruit.life_history import Flag, PerRecruit, Values, decay_moments
from notake.models.per_recruit.quadrature import Stage
from notake.results import Array

LIFE_HISTORY = {
    "M": Parameter(value=0.5, units="1/yr", about="natural mortality rate"),
    "alpha": Parameter(value=3, min=0, max=100, about="exponent of length in weight"),
    "beta": Parameter(value=3, min=0, max=100, about="exponent of length in fecundity"),
    "a_F": Parameter(value=0, min=0, units="yr", about="age at first capture"),
    "a_50": Parameter(value=0, min=0, units="yr", about="age at maturity"),
    "a_max": Parameter(value=math.inf, min=0, max=math.inf, units="yr", about="maximum age"),
    "kappa": Parameter(
        value=None, units="1/yr", about="von Bertalanffy growth rate; if none or 0, length is age"
    ),
    "t0": Parameter(value=0, units="yr", about="age at zero length"),
    "L_inf": Parameter(value=1, min=0, about="asymptotic length, in any unit"),
    "L_F": Parameter(value=None, min=0, about="length at first capture, instead of a_F"),
    "L_50": Parameter(value=None, min=0, about="length at maturity, instead of a_50"),
    "weight": Parameter(value=1, min=0, about="weight at length 1; sets the unit of yield"),
    "fecundity": Parameter(value=1, min=0, about="eggs a year at length 1"),
}
_AGE_OF_LENGTH = {"L_F": "a_F", "L_50": "a_50"}


def per_recruit(values: Values, rate: ArrayLike) -> PerRecruit:
    """Yield and eggs per recruit at a fishing mortality `rate`, per year.

    `values` has the keys of LIFE_HISTORY, and no `faults`. They and `rate` are broadcast together,
    which gives the shape of the results.
    """
    given = {name: values[name] for name in LIFE_HISTORY if values[name] is not None}
    named = {"kappa": 0.0, **given, "F": rate}
    arrays = np.broadcast_arrays(*(np.asarray(value, dtype=float) for value in named.values()))
    life = {name: array.ravel() for name, array in zip(named, arrays, strict=True)}
    life |= {age: _age(life, length) for length, age in _AGE_OF_LENGTH.items()}
    catchable, cpue_criterion = _catch(life)
    lep_unfished, relative_lep, slope, loss_decline = _eggs(life)
    found = life["F"] * catchable, catchable, lep_unfished, relative_lep, slope, cpue_criterion
    return PerRecruit(
        *(array.reshape(arrays[0].shape) for array in (*found, cpue_criterion + loss_decline))
    )


def faults(values: Values) -> Iterator[Flag]:
    """Values that are each allowed, but together describe no fishery."""
    oldest = values["a_max"]
    yield Flag(
        "M",
        (values["M"] == 0) & np.isinf(oldest),
        "should be above 0, or unfished fish live for ever; raise it or give a_max",
    )
    for name in ("a_max", "L_inf", "weight", "fecundity"):
        yield Flag(name, values[name] == 0, "should be above 0")
    yield Flag("t0", values["t0"] >= oldest, "should be below a_max, or no fish ever grows")
    for (length, age), event in zip(_AGE_OF_LENGTH.items(), ("is caught", "matures"), strict=True):
        never = f"or no fish ever {event}"
        if values[length] is None:
            yield Flag(age, values[age] >= oldest, f"should be below a_max, {never}")
        elif values["kappa"] is None:
            yield Flag(length, True, f"needs a growth curve; give kappa and L_inf, or use {age}")
        else:
            yield Flag(length, values[age] != 0, f"replaces {age}; keep one of the two")
            yield Flag("kappa", values["kappa"] == 0, f"should be above 0 to go with {length}")
            yield Flag(length, values[length] >= values["L_inf"], f"should be below L_inf, {never}")
            with np.errstate(all="ignore"):
                late = _age(values, length) >= oldest
            yield Flag(length, late, f"should be reached before a_max, {never}")


def doubts(values: Values) -> Iterator[Flag]:
    """Values that can be solved, but are more likely a slip than a species."""
    if values["kappa"] is not None:
        yield Flag(
            "t0",
            values["kappa"] * values["t0"] < math.log(0.1),
            "t0 and kappa put fish above 90% of L_inf at age 0; check t0",
        )


def _age(values: Values, length: str) -> Array:
    """The age at first capture (`length` is "L_F") or at maturity ("L_50"), however it
    was given."""
    age: Array = values[_AGE_OF_LENGTH[length]]
    if values.get(length) is not None:
        grown = -np.log1p(-np.divide(values[length], values["L_inf"])) / values["kappa"]
        age = np.maximum(values["t0"] + grown, 0)
    return age


def _stage(
    life: Values, start: Array, end: Array, power: Array, mortality: Array
) -> tuple[Stage, Array]:
    """A stage, and the logarithm of the factor that makes its integrals per unfished recruit."""
    kappa = life["kappa"]
    stage = Stage(start - life["t0"], end - start, kappa, power, mortality)
    length_per_size = np.where(kappa > 0, life["L_inf"] * kappa, 1)
    return stage, stage.log_unit() + power * np.log(length_per_size) - life["M"] * start


def _catch(life: Values) -> tuple[Array, Array]:
    """y/F and its logarithmic derivative, which is minus the mean years fished of the catch."""
    rate, start = life["F"], np.maximum(life["a_F"], life["t0"])
    stage, log_factor = _stage(life, start, life["a_max"], life["alpha"], life["M"] + rate)
    total, moment = np.empty((2, len(rate)))
    for rows, x, weights in stage.rules():
        total[rows], moment[rows] = weights.sum(axis=1), (weights * x).sum(axis=1)
    delay = start - life["a_F"]
    return life["weight"] * np.exp(log_factor - rate * delay) * total, -delay - moment / total


def _eggs(life: Values) -> tuple[Array, Array, Array, Array]:
    """b(0), b(F)/b(0), its derivative, and minus the logarithmic derivative of D/F."""
    rate, mature = life["F"], np.maximum(life["a_50"], life["t0"])
    start = np.maximum(mature, life["a_F"])
    delay = start - life["a_F"]
    stage, log_factor = _stage(life, start, life["a_max"], life["beta"], life["M"])
    unfished, fished, moment, decline = np.empty((4, len(rate)))
    for rows, x, weights in stage.rules(rate):
        years_fished = x + delay[rows, None]
        escaped = np.exp(years_fished * -rate[rows, None])
        escaped *= weights
        unfished[rows], fished[rows] = weights.sum(axis=1), escaped.sum(axis=1)
        moment[rows] = (escaped * years_fished).sum(axis=1)
        loss = unfished[rows] - fished[rows]
        light = loss < 0.02 * unfished[rows]
        heavy = rows[~light]
        decline[heavy] = 1 / rate[heavy] - moment[heavy] / loss[~light]
        if light.any():
            decline[rows[light]] = _decline(weights[light], years_fished[light], rate[rows[light]])

    log_early = _log_eggs_before_fishing(life, mature)
    log_all = np.logaddexp(log_early, log_factor + np.log(unfished))
    early, late = np.exp(log_early - log_all), np.exp(log_factor - log_all)
    whole = early + late * unfished
    relative, slope = (early + late * fished) / whole, -late * moment / whole
    return life["fecundity"] * np.exp(log_all), relative, slope, decline


def _decline(weights: Array, years_fished: Array, rate: Array) -> Array:
    """Minus the logarithmic derivative of D/F, where fishing takes few eggs (under 2%).

    There b(0) - b(F) would cancel, so it is summed age by age instead.
    """
    zeroth, first = decay_moments(rate[:, None] * years_fished)
    weights = weights * years_fished
    decline: Array = (weights * years_fished * first).sum(axis=1) / (weights * zeroth).sum(axis=1)
    return decline


def _log_eggs_before_fishing(life: Values, mature: Array) -> Array:
    """The logarithm of the eggs laid between maturity and first capture; -inf if there are none."""
    found = np.full(len(mature), -np.inf)
    some = np.flatnonzero(mature < life["a_F"])
    life = {name: array[some] for name, array in life.items()}
    stage, log_factor = _stage(life, mature[some], life["a_F"], life["beta"], life["M"])
    for rows, _, weights in stage.rules():
        found[some[rows]] = log_factor[rows] + np.log(weights.sum(axis=1))
    return found
