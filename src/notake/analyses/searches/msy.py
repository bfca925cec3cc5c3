"""What is the greatest sustainable yield, and does a reserve raise it?"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from math import inf, nan
from typing import Annotated, Literal

from notake.analyses._adapter import Catch
from notake.analyses.analysis import Analysis
from notake.analyses.searches._adapters import adapter_for
from notake.analyses.searches._fishing_rates import FishingRates
from notake.analyses.searches._yield_curve import YieldCurve, YieldPeak
from notake.errors import InputError, UnsolvedError, located
from notake.models.fleets import fleet_key
from notake.results import Result, Status, Variable
from notake.spec import OneOrMore, Positive
from notake.systems.problem import Problem

_FRACTION = "reserves.fraction"
# Closer at the ends, where a reserve starts to pay and where little is left to fish.
_FRACTIONS = (0, 0.002, 0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97, 0.998)
_FRACTION_RTOL = 1e-5
_TIE = 1e-6  # a reserve must raise yield by more than this share, the error of a peak at a cliff
_SOLVES_PER_PEAK = 30


class MaximumSustainableYield(Analysis):
    """The best fishing rate with the study's reserves, and the best rate and reserve together.
    Rates are those outside reserves, and are `inf` where no finite one reaches the mark."""

    needs = ("steady_state", "yield")

    type: Literal["msy"]
    F_limit: Positive | None = None
    """The greatest fishing rate (or harvested share) that the fleet can reach."""
    vary: Annotated[list[str], OneOrMore] = []
    """The parameter that is the fishing rate or effort. Several keep their ratios, as do values
    by class, season or place, and results give the greatest. By default, those without which
    nothing is caught, or the `effort` of every fleet, whose entry is then fixed."""
    of: Annotated[list[str], OneOrMore] = []
    """The states whose yields are added up, by default all. For dispersal_per_recruit, a matrix
    of `seascape.species`."""
    joint: bool = True
    """Whether also to find the best `reserves.fraction`, which takes some 20 times as long."""

    def _rates(self, problem: Problem) -> FishingRates:
        names = [name.removeprefix("parameters.") for name in self.vary]
        return FishingRates(problem, names or adapter_for(problem.model).fishing_rates(problem))

    def _controlled(self, problem: Problem) -> Problem:
        """With no open access for the fleets whose effort is varied."""
        fixed = {
            fleet_key(name, "entry"): "fixed"
            for name, fleet in problem.fleets.items()
            if fleet
            and fleet.entry == "open"
            and fleet_key(name, "effort") in self._rates(problem).ratios
        }
        return problem.changed(fixed) if fixed else problem

    def check(self, problem: Problem) -> list[str]:
        problem = self._controlled(problem)
        adapter = adapter_for(problem.model)
        warnings = adapter.check(problem)
        with located(key="analysis.of"):
            adapter.unknown_catch(problem, self.of)
        rates = self._rates(problem)
        adapter.check(rates.at(problem, rates.typical))
        if self.F_limit and self.F_limit <= (least := rates.bounds[0]):
            raise InputError(f"should be above the least rate, {least:g}", key="analysis.F_limit")
        return warnings

    def seconds(self, problem: Problem) -> float:
        peaks = 2 + (len(_FRACTIONS) + 6) * self.joint
        return peaks * _SOLVES_PER_PEAK * adapter_for(problem.model).seconds(problem)

    def _curve(self, problem: Problem, rates: FishingRates) -> YieldCurve:
        bounds = rates.bounds[0], rates.greatest(problem)
        catch = adapter_for(problem.model).catch_curve(rates.at(problem, bounds[0]), self.of)
        return YieldCurve(
            lambda rate: catch(rates.at(problem, rate)), rates.name, rates.typical, bounds
        )

    def _growth(
        self, problem: Problem, rates: FishingRates, best: YieldPeak
    ) -> Callable[[float], float] | None:
        """By rate, the growth when rare of all that is caught. None if that is never rare."""
        adapter, details, names = adapter_for(problem.model), best.catch.details, self.of
        if not names and "state" in details.coords:
            names = details.coords["state"].data[details.variables["yield"].data > 0].tolist()
        try:
            growth = adapter.growth(adapter.invader(problem, names)[1])
        except InputError:
            return None
        return lambda rate: growth(rates.at(problem, rate), [])

    def solve(self, problem: Problem) -> Result:
        problem = self._controlled(problem)
        rates = self._rates(problem)
        # The rate is that outside reserves, wherever displaced effort goes. A fleet's effort stays
        # the mean that its key gives, and fishing that is not varied moves as the study says.
        if not rates.leave_other_fishing():
            problem = problem.changed({"reserves.displaced_effort": "vanishes"})
        try:
            curve = self._curve(problem, rates)
            best = curve.peak(self.F_limit or inf)
        except UnsolvedError as error:
            return replace(self.outline(problem), status=Status.failed, reason=str(error))
        warnings = adapter_for(problem.model).warnings(problem) + _warnings(best, "at MSY")
        fraction, joint = nan, self._unknown(problem)
        if self.joint and _is_sized_by_fraction(problem):
            try:
                fraction, joint = self._joint(problem, rates)
                if fraction != getattr(problem.reserves, "fraction", None):
                    warnings += _warnings(joint, "at the joint optimum")
            except UnsolvedError as error:
                warnings.append(f"no joint optimum: {error}")
        collapse = curve.collapse(self._growth(problem, rates, best))
        result = self._report(problem, best, collapse, fraction, joint)
        if best.rate == inf:
            warnings.append(
                "yield is greatest when every fish outside reserves is caught at once, so F_msy is "
                "inf; set analysis.F_limit to the greatest rate that the fleet can reach"
            )
        elif not best.rate:
            warnings.append("nothing is caught at any rate; the stock is lost or wholly protected")
        return replace(result, warnings=warnings)

    def _joint(self, problem: Problem, rates: FishingRates) -> tuple[float, YieldPeak]:
        """The share in reserves with the greatest MSY. A tie goes to the smaller share."""
        from scipy.optimize import minimize_scalar

        @cache
        def peak(fraction: float) -> YieldPeak:
            curve = self._curve(problem.changed({_FRACTION: fraction}), rates)
            try:
                return curve.peak(self.F_limit or inf)
            except UnsolvedError as error:
                raise UnsolvedError(f"with {_FRACTION} = {fraction:.6g}, {error}") from None

        def loss(fraction: float) -> float:
            return -peak(float(fraction)).catch.total

        losses = [loss(fraction) for fraction in _FRACTIONS]
        k = next(k for k, own in enumerate(losses) if own <= min(losses) * (1 - _TIE))
        fraction = float(_FRACTIONS[k])
        if 0 < k < len(losses) - 1 and losses[k] < losses[k + 1]:
            around = _FRACTIONS[k - 1 : k + 2]
            fraction = float(minimize_scalar(loss, around, options={"xtol": _FRACTION_RTOL}).x)
        return fraction, peak(fraction)

    def _unknown(self, problem: Problem) -> YieldPeak:
        details = adapter_for(problem.model).unknown_catch(problem, self.of)
        return YieldPeak(nan, Catch(nan, nan, details), [])

    def outline(self, problem: Problem) -> Result:
        return self._report(problem, self._unknown(problem), nan, nan, self._unknown(problem))

    def _report(
        self, problem: Problem, best: YieldPeak, collapse: float, fraction: float, joint: YieldPeak
    ) -> Result:
        details, ratios = best.catch.details, self._rates(problem).ratios
        units, rate = details.variables["yield"].units, problem.describe(next(iter(ratios)))[1]
        variables = {
            "msy": Variable.of((), best.catch.total, "maximum sustainable yield", units),
            "F_msy": Variable.of((), best.rate, "fishing rate at MSY", rate),
            "F_collapse": Variable.of((), collapse, "rate at which the stock collapses", rate),
            "rate_parameters": Variable.of((), ", ".join(ratios), "parameters that were varied"),
        }
        for name, variable in details.variables.items():
            variables[name] = replace(variable, long_name=f"{variable.long_name} at MSY")
        if self.joint:
            catch = joint.catch.total
            variables |= {
                "optimal_yield": Variable.of((), catch, "yield at the joint optimum", units),
                "optimal_F": Variable.of((), joint.rate, "rate at the joint optimum", rate),
                "optimal_fraction": Variable.of((), fraction, "best share in reserves", "1"),
            }
        return Result(variables, details.coords)


def _is_sized_by_fraction(problem: Problem) -> bool:
    """False where reserves are laid out in another way, such as by intervals or on a map."""
    reserves = problem.reserves.model_dump(exclude_defaults=True)
    laid_out = reserves.keys() - {"fraction", "count", "displaced_effort", "allow"}
    return not laid_out


def _warnings(peak: YieldPeak, where: str) -> list[str]:
    return [f"{where}, {line}" for line in [*peak.warnings, *peak.catch.details.warnings]]
