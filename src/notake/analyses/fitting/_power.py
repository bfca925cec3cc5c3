"""The power of a survey to show a change, by simulating it with and without reserves."""

from collections.abc import Iterator

import numpy as np

from notake.analyses.fitting._errors import ERRORS, Observation
from notake.results import Array

TESTS = ("inside_outside", "before_after", "baci")


def statistics(predicted: Array, survey: Observation, samples: int, seed: int) -> Iterator[Array]:
    """For each time, the statistic of each test in each replicate, shape (test, replicate).

    Args:
        predicted: (time, 2, zone, replicate): the prediction and its spread. The first time is
            that of establishment, when a baseline survey is made as well.
    """

    def surveyed(number: int, at: Array) -> Array:
        rng = np.random.default_rng([seed, number])
        return ERRORS[survey.error].survey(rng, at[0] + survey.add, at[1], samples)

    first_inside, first_outside = surveyed(0, predicted[0])
    for at in predicted:
        # Each time is tested by itself, so all may have the same errors, which smooths the curves.
        inside, outside = surveyed(1, at)
        change = inside - first_inside
        yield np.array([inside - outside, change, change - (outside - first_outside)])


def power(found: Array, null: Array, alpha: float) -> Array:
    """The share of `found` above the 1 - alpha quantile of `null`, along the last axis.

    Counts can tie with that quantile. Ties count in the part that gives `null` itself a share of
    exactly alpha, as in a randomized test (Lehmann & Romano 2005). A statistic without a value,
    as when both zones are empty, shows no change.
    """
    found, null = (np.where(np.isnan(own), -np.inf, own) for own in (found, null))
    critical = np.quantile(null, 1 - alpha, axis=-1, method="inverted_cdf", keepdims=True)
    part = (alpha - (null > critical).mean(axis=-1)) / (null == critical).mean(axis=-1)
    return np.asarray((found > critical).mean(axis=-1) + part * (found == critical).mean(axis=-1))
