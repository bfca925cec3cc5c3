"""The highest point of a curve of sustained yield against fishing rate, and where it ends.

The curve may have several peaks, end in a cliff or level off, and the scale of the rate is not
known. But catch per unit of effort seldom rises with effort, so between rates a < b the yield is
at most b / a times that at a. Branch and bound on that (Land & Doig 1960) finds every stretch that
could hold the maximum, and Brent's (1973) method then climbs each peak.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from math import inf, nan, sqrt

from notake.analyses._adapter import Catch
from notake.errors import UnsolvedError

# As multiples of the typical rate. Yields near their limit as 1 / rate, so to 7 digits at the top.
_FIRST_LOW, _LOWEST, _ENDLESS = 1e-4, 1e-13, 1e7
_OFF_ROUND = 0.917  # made-up models often bifurcate at a round rate, where solvers are slowest
_FINEST = 1.35  # the ratio of neighbouring rates at which branching stops: eight to a decade
_FLAT = 0.02  # of the best yield; a stretch that varies less hides no other peak
_RTOL = 1e-7  # of rates. At a cliff, this is also the error in yield
_COLLAPSE_RTOL = 1e-6
_APPROACH, _HALVED = 0.01, 0.55  # a linear decline gives a ratio of 0.5, and a fold 0.7 or more
_TIE = 1e-8  # smaller relative differences in yield are the solvers' errors
_INSIDE = 1e-5  # how far within a limit the slope of yield is judged
_NEARBY = 1e-3  # solvers may give up within this share of the rate of a bifurcation


@dataclass(frozen=True)
class YieldPeak:
    """The fishing rate that gives the greatest sustained yield, and the catch at that rate."""

    rate: float  # inf if yield rises for ever towards a limit
    catch: Catch
    warnings: list[str]


class YieldCurve:
    """Remembers every rate that it has tried.

    Args:
        catch: what a rate sustains. It may raise UnsolvedError, which leaves a gap.
        name: of the rate, for messages.
        typical: a guess at the scale of the rate.
        bounds: the least and the greatest rate that the model allows.
    """

    def __init__(
        self,
        catch: Callable[[float], Catch],
        name: str,
        typical: float,
        bounds: tuple[float, float],
    ) -> None:
        self._catch, self._name, self._typical = catch, name, typical
        self._least, self._endless = max(bounds[0], _LOWEST * typical), _ENDLESS * typical
        self._greatest = min(bounds[1], self._endless)
        self._tried: dict[float, Catch] = {}
        self._gaps: dict[float, UnsolvedError] = {}

    def _yield(self, rate: float) -> float:
        """Zero in a gap."""
        rate = float(rate)
        if rate not in self._tried and rate not in self._gaps:
            try:
                self._tried[rate] = self._catch(rate)
            except UnsolvedError as error:
                self._gaps[rate] = UnsolvedError(f"at {self._name} = {rate:.6g}, {error}")
        return self._tried[rate].total if rate in self._tried else 0.0

    def _sample(self, rate: float) -> float:
        """Try this rate, or one just below if it is that of a bifurcation. Returns the one kept."""
        self._yield(rate)
        beside = rate * (1 - _NEARBY)
        if rate in self._gaps and beside >= self._least:
            self._yield(beside)
            kept, dropped = (beside, rate) if beside in self._tried else (rate, beside)
            del self._gaps[dropped]
            return kept
        return rate

    def _samples(self, limit: float) -> list[tuple[float, float]]:
        return [(r, self._yield(r)) for r in sorted([*self._tried, *self._gaps]) if r <= limit]

    def _best(self, limit: float) -> float:
        return max(height for _, height in self._samples(limit))

    def _climb(self, rate: float, limit: float) -> None:
        """Tenfold steps up, until the stock is lost or the solver has failed twice running."""
        failures = 0
        while True:
            rate = min(rate, limit)
            kept = self._sample(rate)
            failures = failures + 1 if kept in self._gaps else 0
            lost = kept in self._tried and not self._tried[kept].stock and self._best(rate) > 0
            if lost or failures == 2 or rate == limit:
                return
            rate *= 10

    def _survey(self, limit: float) -> None:
        first = max(min(_OFF_ROUND * self._typical, limit), self._least)
        low = max(_FIRST_LOW * first, self._least)
        low = self._sample(low)
        self._climb(first, limit)
        # The lowest rate must be on the rising limb, well below the peak.
        while low > self._least and not 0 < self._yield(low) < _FLAT * self._best(limit):
            low = self._sample(max(_FIRST_LOW * low, self._least))
        while middles := self._promising(limit):
            self._sample(middles[0])

    def _promising(self, limit: float) -> list[float]:
        """The middles of the stretches that could hold a higher yield, the likeliest first."""
        samples, best = self._samples(limit), self._best(limit)
        found = []
        for k, ((a, left), (b, right)) in enumerate(pairwise(samples)):
            around = [height for _, height in samples[max(k - 1, 0) : k + 3]]
            flat = len(around) > 2 and max(around) - min(around) < _FLAT * best
            # Removing a predator can raise the catch per effort, so the right end counts too.
            bound = max(left * b / a, right * min(b / a, 2))
            if b > _FINEST * a and bound > best and not (flat and b <= 10.1 * a):
                found.append((bound, sqrt(a * b)))
        return [middle for _, middle in sorted(found, reverse=True)]

    def _refine(self, limit: float) -> None:
        from scipy.optimize import minimize_scalar

        samples = self._samples(limit)
        if limit < self._endless and samples[-1][0] == limit and samples[-1][1] > 0:
            # Yield may be highest at the limit, or have just turned down there.
            self._yield(limit * (1 - _INSIDE))
            samples = self._samples(limit)
        triples = zip(samples, samples[1:], samples[2:], strict=False)
        for (a, left), (b, top), (c, right) in sorted(triples, key=lambda three: -three[1][1]):
            is_peak = top > max(left, right) and top > (1 + _TIE) * min(left, right)
            if is_peak and top * _FINEST > self._best(limit):
                minimize_scalar(lambda r: -self._yield(r), (a, b, c), options={"xtol": _RTOL})

    def peak(self, limit: float = inf) -> YieldPeak:
        """The greatest yield at rates up to `limit`. Its rate is 0 if nothing is ever caught."""
        limit = min(limit, self._greatest)
        self._survey(limit)
        self._refine(limit)
        samples = [(r, height) for r, height in self._samples(limit) if r in self._tried]
        (rate, best), top = (
            max(samples or [(nan, 0.0)], key=lambda s: s[1]),
            self._samples(limit)[-1],
        )
        gaps = [(r, error) for r, error in sorted(self._gaps.items()) if r <= limit]
        if best <= 0:
            if gaps:
                raise gaps[0][1]
            return YieldPeak(0.0, self._tried[rate], [])
        if top[0] >= self._endless * (1 - _NEARBY) and top[1] >= best * (1 - _TIE):
            if best > (1 + _FLAT) * self._yield(top[0] / 10):
                raise UnsolvedError(
                    f"yield rises without bound with {self._name}; check the equations, or set "
                    "analysis.F_limit to the greatest rate that makes sense"
                )
            return YieldPeak(inf, self._tried[top[0]], [])
        return YieldPeak(rate, self._tried[rate], self._doubts(rate, samples, gaps))

    def _doubts(
        self,
        rate: float,
        samples: list[tuple[float, float]],
        gaps: list[tuple[float, UnsolvedError]],
    ) -> list[str]:
        best, warnings = self._yield(rate), []
        beyond = [height for r, height in samples if rate < r < rate * (1 + 10 * _NEARBY)]
        if beyond and min(beyond) < 0.9 * best:
            warnings.append(f"yield falls off a cliff just above {self._name} = {rate:.6g}")
        for gap, error in gaps:
            below = [(r, height) for r, height in samples if r < gap] or [(gap, inf)]
            if below[-1][1] * gap / below[-1][0] > best * (1 + _NEARBY):
                return [*warnings, f"a higher yield may have been missed: {error}"]
        return warnings

    def _fading_point(self, growth: Callable[[float], float], low: float, high: float) -> float:
        """The rate at which growth when rare ceases, if the stock dwindles to nothing there.

        It then halves when the distance to that rate does. On the way to a fold it does not, and
        NaN is returned.
        """
        from scipy.optimize import brentq

        try:
            if not growth(low) > 0 > growth(high):
                return nan
            rate = float(brentq(growth, low, high, xtol=1e-3 * _RTOL * low))
            near, far = (self._catch(rate * (1 - k * _APPROACH)).stock for k in (1, 2))
        except UnsolvedError:
            return nan
        return rate if near < _HALVED * far else nan

    def _always_recovers(self, growth: Callable[[float], float]) -> bool:
        """True of a Fox stock, which hard fishing only makes too small to count."""
        try:
            return growth(self._greatest) == inf
        except UnsolvedError:
            return False

    def collapse(self, growth: Callable[[float], float] | None) -> float:
        """The rate from which nothing that is caught persists: inf if none, NaN if unknown.

        Args:
            growth: at a rate, the growth when rare of what is caught. It spares the bisection,
                which is slow because a stock on the brink takes very long to settle.
        """
        self._climb(max(self._tried), self._greatest)
        low = max((rate for rate, catch in self._tried.items() if catch.stock > 0), default=0.0)
        high = min((rate for rate in self._tried if rate > low), default=inf)
        if low and growth and self._always_recovers(growth):
            return inf
        if not low or high == inf:
            return 0.0 if not low else inf if low >= self._greatest * (1 - _NEARBY) else nan
        if growth and (rate := self._fading_point(growth, low, high)) > 0:
            return rate
        while high > low * (1 + _COLLAPSE_RTOL):
            # A gap may be that of the bifurcation alone, so rates beside it are tried too.
            for share in (0.5, 0.25, 0.75):
                middle = low * (high / low) ** share
                self._yield(middle)
                if middle in self._tried:
                    break
            else:
                return sqrt(low * high) if high < low * (1 + 10 * _NEARBY) else nan
            low, high = (middle, high) if self._tried[middle].stock > 0 else (low, middle)
        return sqrt(low * high)
