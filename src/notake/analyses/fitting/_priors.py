"""The quantities that a fit estimates: their bounds, their priors, and the scales it moves on."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from notake.errors import InputError
from notake.results import Array
from notake.spec import Number, Positive, Spec

_KEYS = {"normal": ("mean", "sd"), "lognormal": ("median", "sd")}
_NEAR_ZERO = 0.01  # of a typical value; below it the working scale is linear
_UNBOUNDED_SPREAD = 1.2  # the sd of the logarithms of starting values that nothing else limits


class Estimate(Spec):
    """The bounds of an estimate, and for a posterior its prior.

    Maximum likelihood uses a prior only to choose where to start.
    """

    prior: Literal["uniform", "log_uniform", "normal", "lognormal"] = "uniform"
    min: Number | None = None
    """By default the model's own limit. A uniform prior takes the model's `range`, if any."""
    max: Number | None = None
    """Likewise."""
    mean: Number | None = None
    """Of a normal prior, before it is cut at the bounds."""
    median: Positive | None = None
    """Of a lognormal prior."""
    sd: Positive | None = None
    """Of a normal prior, or of the logarithm for a lognormal one."""

    @model_validator(mode="before")
    @classmethod
    def _left_empty(cls, data: Any) -> Any:
        if data is not None and not isinstance(data, Mapping | cls):
            raise InputError("should give bounds or a prior, as in {min: 0.1, max: 2}")
        return {} if data is None else data

    @model_validator(mode="after")
    def _complete(self) -> Self:
        for key in ("mean", "median", "sd"):
            needed = key in _KEYS.get(self.prior, ())
            if needed and getattr(self, key) is None:
                raise InputError(f"is required for a {self.prior} prior; add it", key=key)
            if not needed and getattr(self, key) is not None:
                forms = "`prior: normal` takes mean and sd, and `prior: lognormal` median and sd"
                raise InputError(f"does not apply to a {self.prior} prior; {forms}", key=key)
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise InputError(f"should be above min, which is {self.min:g}", key="max")
        return self


@dataclass(frozen=True)
class Unknown:
    """One estimated quantity, between `low` and `high`. `guess` is the study's own value."""

    name: str
    spec: Estimate
    low: float
    high: float
    guess: float

    @classmethod
    def within(
        cls, name: str, spec: Estimate, limits: tuple[float, float], guess: float
    ) -> "Unknown":
        """An unknown with the bounds of `spec`, cut to the `limits` of what the quantity can be."""
        low = max(limits[0], -math.inf if spec.min is None else spec.min)
        low = max(low, 0.0) if spec.prior == "lognormal" else low
        high = min(limits[1], math.inf if spec.max is None else spec.max)
        if low >= high:
            message = f"leaves no room: it can only lie between {limits[0]:g} and {limits[1]:g}"
            raise InputError(message)
        if spec.prior == "log_uniform" and low <= 0:
            raise InputError("should be above 0 for a log_uniform prior", key="min")
        if not low < guess < high:
            guess = _central(spec, low, high)
        found = cls(name, spec, low, high, guess)
        if spec.sd and np.ptp(found._level(np.array([low, high]))) < 1e-9:
            raise InputError(f"has no weight between {low:g} and {high:g}; move it", key="prior")
        return found

    @property
    def is_proper(self) -> bool:
        """Whether the prior has a finite area."""
        return self.spec.sd is not None or math.isfinite(self.high - self.low)

    @property
    def logarithmic(self) -> bool:
        return self.spec.prior in ("lognormal", "log_uniform")

    @property
    def centre(self) -> float:
        """The mean of a normal prior, or the log median of a lognormal."""
        return math.log(self.spec.median) if self.spec.median else self.spec.mean or 0.0

    def _level(self, values: Array) -> Array:
        """Values on a scale on which the prior is uniform."""
        from scipy.special import ndtr

        with np.errstate(divide="ignore"):
            scaled = np.log(values) if self.logarithmic else values
        return np.asarray(ndtr((scaled - self.centre) / self.spec.sd) if self.spec.sd else scaled)

    def prior_shares(self, values: Array) -> Array:
        """The prior probability of being below each value."""
        low, high = self._level(np.array([self.low, self.high]))
        return np.asarray((self._level(np.clip(values, self.low, self.high)) - low) / (high - low))

    def prior_quantiles(self, shares: Array) -> Array:
        """The values below which these shares of the prior lie."""
        from scipy.special import ndtri

        low, high = self._level(np.array([self.low, self.high]))
        levels = low + shares * (high - low)
        scaled = self.centre + self.spec.sd * ndtri(levels) if self.spec.sd else levels
        return np.asarray(np.exp(scaled) if self.logarithmic else scaled)

    def starts(self, shares: Array) -> Array:
        """Values to climb from, one for each of `shares` between 0 and 1."""
        from scipy.special import ndtri

        if self.spec.sd is not None:
            return self.prior_quantiles(shares)
        if not self.is_proper:
            factors = np.exp(_UNBOUNDED_SPREAD * ndtri(shares))
            if end := next((e for e in (self.low, self.high) if e and math.isfinite(e)), None):
                return np.asarray(end + (self.guess - end) * factors)
            return np.asarray(self.guess * factors if self.guess else ndtri(shares))
        if self.low < 0:
            return self.prior_quantiles(shares)
        # Wide bounds mean that the order of magnitude is in doubt.
        least = self.low or min(_NEAR_ZERO * self.high, 0.1 * self.guess)
        return np.asarray(least * (self.high / least) ** shares)


def _central(spec: Estimate, low: float, high: float) -> float:
    if (stated := spec.median or spec.mean) and low < stated < high:
        return stated
    if math.isfinite(high - low):
        return math.sqrt(low * high) if low > 0 else (low + high) / 2
    return low + (abs(low) or 1.0) if math.isfinite(low) else high - (abs(high) or 1.0)


class Unknowns:
    """All the estimated quantities. Every array has them along its last axis.

    A climb moves on the working scale, where bounds can be reached: the logarithm of what is
    positive, and otherwise asinh, which is linear near 0. The sampler moves on the unbounded
    scale: the log of the distance from one bound, or the logit between two.
    """

    def __init__(self, each: Sequence[Unknown]) -> None:
        self.each, self.names = list(each), [own.name for own in each]
        self.low, self.high, self.guess = (
            np.array([getattr(own, key) for own in each]) for key in ("low", "high", "guess")
        )
        self._log_prior = np.array([own.logarithmic for own in each])
        self._centres = np.array([own.centre for own in each])
        self._sds = np.array([own.spec.sd or np.inf for own in each])
        self._positive = self.low > 0
        widths = np.minimum(self._sds, np.minimum(self.high - self.low, 10) / 10)
        typical = np.where(self.guess != 0, np.abs(self.guess), widths)
        self._linear_below = np.where(self.low == 0, _NEAR_ZERO, 1) * typical
        self._unit = np.minimum(self._sds, typical)
        self._has_low, self._has_high = np.isfinite(self.low), np.isfinite(self.high)

    def in_words(self, values: Array) -> str:
        return ", ".join(f"{n} = {v:.3g}" for n, v in zip(self.names, values, strict=True))

    def with_guesses(self, values: Array, changed: NDArray[np.bool_]) -> "Unknowns":
        """The same, but those that are `changed` start from these values, and take their scale."""
        each = zip(self.each, values.tolist(), changed, strict=True)
        return Unknowns([replace(old, guess=value) if new else old for old, value, new in each])

    def too_small_to_resolve(self, values: Array) -> NDArray[np.bool_]:
        """Whether each value lies far down the linear part of the working scale."""
        return np.asarray(~self._positive & (np.abs(values) < 0.1 * self._linear_below))

    def to_working(self, values: Array) -> Array:
        logs = np.log(np.where(self._positive, values, 1))
        return np.where(self._positive, logs, np.arcsinh(values / self._linear_below))

    def from_working(self, points: Array) -> Array:
        values = np.where(self._positive, np.exp(points), self._linear_below * np.sinh(points))
        return np.asarray(np.minimum(np.maximum(values, self.low), self.high))

    def working_slopes(self, points: Array) -> Array:
        """The derivative of `from_working`."""
        return np.where(self._positive, np.exp(points), self._linear_below * np.cosh(points))

    def to_unbounded(self, values: Array) -> Array:
        above = np.log(np.where(self._has_low, values - self.low, 1))
        below = np.log(np.where(self._has_high, self.high - values, 1))
        return np.where(self._has_low | self._has_high, above - below, values / self._unit)

    def from_unbounded(self, points: Array) -> tuple[Array, Array]:
        """The values, and the log of the Jacobian determinant up to a constant."""
        both, low, high = self._has_low & self._has_high, self._has_low, self._has_high
        bend = np.where(both, np.logaddexp(0, points), 0)
        widths = np.where(both, self.high - self.low, 1)
        above, below = self.low + widths * np.exp(points - bend), self.high - np.exp(-points)
        others = np.where(high, below, points * self._unit)
        values = np.where(low, np.minimum(above, self.high), others)
        return values, np.where(low, points - 2 * bend, -points * high).sum(axis=-1)

    def prior_residuals(self, values: Array) -> Array:
        """How many sds each value lies from its prior's centre; 0 if the prior is uniform."""
        return np.asarray((self._on_prior_scale(values) - self._centres) / self._sds)

    def log_prior(self, values: Array) -> Array:
        """The log of the joint prior density, up to a constant."""
        scaled = self._on_prior_scale(values)
        each = -(((scaled - self._centres) / self._sds) ** 2) / 2 - scaled * self._log_prior
        return np.asarray(each.sum(axis=-1))

    def _on_prior_scale(self, values: Array) -> Array:
        return np.where(self._log_prior, np.log(np.where(self._log_prior, values, 1)), values)
