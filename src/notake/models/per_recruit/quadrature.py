"""Integrals over age of size^power exp(-mortality x), for many life histories at once.

The rule is the trapezoidal one in t, with x = scale exp(t - exp(-t)) (Takahasi & Mori 1974). Nodes
are evenly spaced in log x, so growth, mortality and fishing may act on very different time scales,
and they crowd towards x = 0, where a fractional power of size is singular. The nodes of a point
follow from its own values alone, so its result does not depend on the other points.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from notake.results import Array, Indices

_FIRST_T = -3.1  # where x is 1e-11 of the scale
_VALUES_IN_CACHE = 12_000  # nodes worked on at once, so that they stay in the processor's cache
_LEAST_KAPPA = 1e-100  # at which growth is linear to the last bit


@dataclass(frozen=True)
class Stage:
    """A span of life to integrate over: x, in years, runs from 0 to `span`, which may be infinite.

    The integrand is size^power exp(-mortality x). Every field has the shape (points,).
    """

    grown: Array  # years since zero length, at x = 0
    span: Array
    kappa: Array
    power: Array
    mortality: Array

    def log_size(self, x: Array) -> Array:
        """Size is (1 - exp(-kappa age))/kappa, which is the age itself when kappa is 0."""
        kappa = np.maximum(self.kappa, _LEAST_KAPPA)
        return np.log(-np.expm1(-kappa * (self.grown + x)) / kappa)

    def typical_x(self) -> Array:
        """Roughly where the integrand has most of its mass."""
        return (self.power + 1) / np.maximum(self.mortality, (self.power + 1) / self.span)

    def log_unit(self) -> Array:
        """The logarithm of what the weights are measured in, which keeps them within range."""
        return self.power * self.log_size(self.typical_x())

    def rules(self, extra_mortality: Array | float = 0) -> Iterator[tuple[Indices, Array, Array]]:
        """Quadrature rules, for a group of points at a time.

        Yields the indices of the points, their nodes x, and weights that include the integrand (in
        units of exp(`log_unit`)); the last two have the shape (points in the group, nodes). The
        rule stays accurate if the integrand is multiplied by x, x^2 or exp(-extra_mortality x).
        """
        scale, fineness, count = self._grids(extra_mortality)
        bounded = np.isfinite(self.span)
        kappa = np.maximum(self.kappa, _LEAST_KAPPA)
        unit = 1 / np.expm1(-kappa * (self.grown + self.typical_x()))
        # exp() - 1 takes half the time of expm1(), and is as good unless growth is nearly linear.
        curved = kappa * (self.grown + scale) > 0.01
        kinds = (count * 64 + 4 * fineness) * 4 + 2 * curved + bounded
        for kind in np.unique(kinds):
            alike = np.flatnonzero(kinds == kind)
            nodes, log_weights = _standard_rule(float(fineness[alike[0]]), int(count[alike[0]]))
            at_once = max(1, _VALUES_IN_CACHE // len(nodes))
            for first in range(0, len(alike), at_once):
                rows = alike[first : first + at_once]
                column = rows[:, None]
                x, exponent = scale[column] * nodes, log_weights
                if bounded[rows[0]]:  # x = span (1 - exp(-w/span)) folds the half line into it
                    folded = x * (-1 / self.span[column])
                    x, exponent = np.expm1(folded) * -self.span[column], folded + log_weights
                weights = x + self.grown[column]
                weights *= -kappa[column]
                weights = np.exp(weights) - 1 if curved[rows[0]] else np.expm1(weights)
                weights *= unit[column]
                np.log(weights, out=weights)
                weights *= self.power[column]
                weights += exponent
                weights -= self.mortality[column] * x
                np.exp(weights, out=weights)
                weights *= scale[column]
                yield rows, x, weights

    def _grids(self, extra_mortality: Array | float) -> tuple[Array, Array, Array]:
        """The shortest time scale, the nodes per unit of t, and enough nodes to pass the tail.

        The tail is cut where the integrand has fallen by about exp(-30). A higher power has a
        narrower peak and a longer tail, so both counts grow with it. They are rounded up so that
        many points share a rule.
        """
        fastest = self.mortality + extra_mortality + self.kappa + (1 + self.power) / self.span
        scale = 0.5 / fastest
        tail = 30 + 2.5 * self.power
        reach = tail / np.maximum(self.mortality, 0.5 * tail / self.span)
        within = reach < 0.9 * self.span
        reach = np.where(within, np.where(np.isfinite(self.span), 2.6, 1) * reach, 30 * self.span)
        fineness = np.ceil(4 * np.sqrt(11 + 1.6 * self.power)) / 4
        count = 4 * np.ceil((np.log(reach / scale) - _FIRST_T) * fineness / 4)
        return scale, fineness, count


@cache
def _standard_rule(fineness: float, count: int) -> tuple[Array, Array]:
    t = _FIRST_T + np.arange(count + 1) / fineness
    nodes = np.exp(t - np.exp(-t))
    return nodes, np.log(nodes * (1 + np.exp(-t)) / fineness)
