"""How a sample scatters about what the model predicts for it.

Each kind of error writes its log density as -residual^2 / 2 - normalizer, with the deviance
residual of McCullagh & Nelder (1989). `spread` is the sd, or a negative binomial's size.
"""

import math
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from notake.errors import InputError
from notake.results import Array
from notake.spec import NonNegative, Spec

ErrorName = Literal["normal", "lognormal", "poisson", "negative_binomial"]


class Normal:
    """Samples scatter normally about the prediction, with `spread` as their standard deviation."""

    def residual(self, y: Array, mean: Array, spread: Array) -> Array:
        return (y - mean) / spread

    def standardized(self, y: Array, mean: Array, spread: Array) -> Array:
        """Pearson's residual, which has a mean of 0 and a variance of 1."""
        return self.residual(y, mean, spread)

    def normalizer(self, y: Array, spread: Array) -> Array:
        return np.asarray(np.log(spread) + math.log(2 * math.pi) / 2)

    def simulate(self, rng: np.random.Generator, mean: Array, spread: Array) -> Array:
        return mean + spread * rng.standard_normal(mean.shape)

    def survey(self, rng: np.random.Generator, mean: Array, spread: Array, samples: int) -> Array:
        """The mean of this many samples, on the scale on which surveys are compared."""
        return mean + spread / math.sqrt(samples) * rng.standard_normal(mean.shape)


class Lognormal(Normal):
    """The prediction is the median, and the sd is that of the logarithm."""

    def residual(self, y: Array, mean: Array, spread: Array) -> Array:
        return np.asarray(np.log(y / mean) / spread)

    def normalizer(self, y: Array, spread: Array) -> Array:
        return np.asarray(super().normalizer(y, spread) + np.log(y))

    def simulate(self, rng: np.random.Generator, mean: Array, spread: Array) -> Array:
        return np.asarray(mean * np.exp(spread * rng.standard_normal(mean.shape)))

    def survey(self, rng: np.random.Generator, mean: Array, spread: Array, samples: int) -> Array:
        return super().survey(rng, np.log(mean), spread, samples)


class Poisson:
    """Samples are counts, whose mean and variance both equal the prediction. `spread` is unused."""

    def residual(self, y: Array, mean: Array, spread: Array) -> Array:
        from scipy.special import kl_div

        return _signed_root(kl_div(y, mean), y - mean)

    def standardized(self, y: Array, mean: Array, spread: Array) -> Array:
        return np.asarray((y - mean) / np.sqrt(np.maximum(mean, 1e-300)))

    def normalizer(self, y: Array, spread: Array) -> Array:
        from scipy.special import gammaln, xlogy

        return np.asarray(gammaln(y + 1) + y - xlogy(y, y) + np.zeros(spread.shape))

    def simulate(self, rng: np.random.Generator, mean: Array, spread: Array) -> Array:
        possible = (mean >= 0) & (mean < 1e18)
        return np.where(possible, rng.poisson(np.where(possible, mean, 0)), np.nan)

    def survey(self, rng: np.random.Generator, mean: Array, spread: Array, samples: int) -> Array:
        """The log of the total count, which has the same kind of error. A half keeps it finite."""
        return np.asarray(np.log(self.simulate(rng, samples * mean, samples * spread) + 0.5))


class NegativeBinomial(Poisson):
    """The variance is mean + mean^2 / size."""

    def residual(self, y: Array, mean: Array, spread: Array) -> Array:
        from scipy.special import kl_div

        clumping = (y + spread) * np.log1p((y - mean) / (mean + spread)) - (y - mean)
        return _signed_root(kl_div(y, mean) - clumping, y - mean)

    def standardized(self, y: Array, mean: Array, spread: Array) -> Array:
        return np.asarray(super().standardized(y, mean, spread) / np.sqrt(1 + mean / spread))

    def normalizer(self, y: Array, spread: Array) -> Array:
        from scipy.special import betaln, xlogy

        ways = -betaln(spread, y + 1) - np.log(spread + y)
        return np.asarray(spread * np.log1p(y / spread) - xlogy(y, y / (y + spread)) - ways)

    def simulate(self, rng: np.random.Generator, mean: Array, spread: Array) -> Array:
        size = np.broadcast_to(np.where(spread > 0, spread, np.nan), mean.shape)
        return super().simulate(rng, mean * rng.gamma(np.nan_to_num(size, nan=1)) / size, spread)


def _signed_root(half_deviance: Array, sign: Array) -> Array:
    return np.asarray(np.copysign(np.sqrt(2 * np.maximum(half_deviance, 0)), sign))


ERRORS: dict[ErrorName, Normal | Poisson] = {
    "normal": Normal(),
    "lognormal": Lognormal(),
    "poisson": Poisson(),
    "negative_binomial": NegativeBinomial(),
}


class Observation(Spec):
    """What the model predicts for a sample, and how samples scatter about that."""

    predicts: str
    """An expression in the model's names, averaged over the sample's place. Classes are added. In a
    fit, this and `sd` or `size` may name numeric columns of the data."""
    error: ErrorName
    """A lognormal error has the prediction as its median; the others have it as their mean."""
    sd: str | None = None
    """For a normal error, or of the logarithm for a lognormal: a number, name or expression."""
    size: str | None = None
    """For a negative binomial, whose variance is mean + mean^2 / size: likewise."""
    add: NonNegative = 0
    """For a lognormal error: a constant added to samples and predictions, so that zeros count."""

    @model_validator(mode="after")
    def _keys_fit_the_error(self) -> Self:
        for key in ("sd", "size"):
            if getattr(self, key) is not None and key != self.spread_key:
                remedy = f"use `{self.spread_key}`" if self.spread_key else "remove it"
                raise InputError(f"does not apply to a {self.error} error; {remedy}", key=key)
        if self.add and self.error != "lognormal":
            raise InputError("applies to a lognormal error only; remove it", key="add")
        return self

    @property
    def spread_key(self) -> str | None:
        return {"poisson": None, "negative_binomial": "size"}.get(self.error, "sd")

    @property
    def counts(self) -> bool:
        return self.error in ("poisson", "negative_binomial")
