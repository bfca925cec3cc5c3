"""What either method of fitting finds, and how it is reported."""

from dataclasses import dataclass, field

import numpy as np

from notake.results import Array, Variable

ESTIMATED, NOT_IDENTIFIED, SET_BY_PRIOR = "estimated", "not identified", "set by its prior"
SEVERAL_PEAKS = "on one of several peaks"
AT_BOUND = {-1: "at its lower bound", 1: "at its upper bound"}
REACHES_BOUND = {-1: "limited below only by its bound", 1: "limited above only by its bound"}
UNLIMITED = {-1: "without a lower limit", 1: "without an upper limit"}


@dataclass
class Fitted:
    """Arrays have the unknowns along their last axis.

    Attributes:
        best: the values at the peak, at which residuals are taken.
        interval: its lower and upper ends, shape (2, unknown).
        verdicts: whether the data determine each unknown, in words.
        spread: (draw, unknown): from the posterior; or if `linear`, the columns of a square root of
            the covariance.
        failure: why the fit cannot be relied on, if so.
    """

    best: Array
    estimate: Array
    covariance: Array
    interval: Array
    verdicts: list[str]
    log_likelihood: float
    spread: Array
    linear: bool
    further: dict[str, Variable] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    failure: str = ""

    @classmethod
    def unknown(cls, count: int) -> "Fitted":
        none, pairs = np.full(count, np.nan), np.full((count, count), np.nan)
        return cls(none, none, pairs, np.array([none, none]), [""] * count, np.nan, pairs, False)

    def variables(self, level: float) -> dict[str, Variable]:
        """Parameters have units of their own, so these state none."""
        errors, dims = np.sqrt(self.covariance.diagonal()), ("parameter",)
        pairs, interval = (*dims, "other_parameter"), f"end of the {100 * level:g}% interval"
        correlation = self.covariance / np.outer(errors, errors)
        return {
            "estimate": Variable(dims, self.estimate, "estimate"),
            "standard_error": Variable(dims, errors, "standard error"),
            "lower": Variable(dims, self.interval[0], f"lower {interval}"),
            "upper": Variable(dims, self.interval[1], f"upper {interval}"),
            "verdict": Variable.of(dims, self.verdicts, "whether the data determine it"),
            "correlation": Variable(pairs, correlation, "correlation of the estimates", "1"),
            "log_likelihood": Variable.of((), self.log_likelihood, "log likelihood", "1"),
        } | self.further
