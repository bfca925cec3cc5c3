"""The search along one key that thresholds share, and how its outcome is reported."""

from collections.abc import Callable

import numpy as np

from notake.analyses._adapter import Quantity
from notake.errors import InputError, UnsolvedError, listing
from notake.results import Result, Status, Variable
from notake.solvers.crossings import Scan
from notake.solvers.estimated_crossings import EstimatedScan
from notake.systems.dotted_keys import split_key
from notake.systems.problem import Problem


class IrregularError(UnsolvedError):
    """The system oscillates with no period, so there is nothing to take a mean over."""


def takes_whole_numbers(problem: Problem, vary: str, between: tuple[float, float]) -> bool:
    """Whether the key is a count, such as `reserves.count`."""
    section, name = split_key(vary)
    if section == "parameters" and name in problem.model.whole_parameters:
        return True
    try:
        problem.changed({vary: between[0] + min(0.5, (between[1] - between[0]) / 2)})
    except InputError:
        return True
    return False


def check_range(problem: Problem, vary: str, between: tuple[float, float]) -> list[Problem]:
    """The problem at each end of the range. Raises InputError if `vary` cannot take them."""
    section, name = split_key(vary)
    if section in ("noise", "events") and section not in problem.chance_keys:
        message = f"is a key of `{section}`, which the study lacks; add it"
        raise InputError(message, key="analysis.vary")
    try:
        if section == "parameters" and problem.model.parameter(name).choices:
            raise InputError("is a choice, not a number; put it under `sweep`")
        return [problem.changed({vary: end}) for end in between]
    except InputError as error:
        unknown = error.message.startswith(("unknown", "is a choice"))
        key = "analysis.vary" if unknown else "analysis.between"
        raise InputError(f"{vary}: {error.message}", key=key) from None


def later_phases(problem: Problem, vary: str) -> list[str]:
    """A warning if `vary` is a key of the reserves that holds only until a phase replaces it."""
    section, name = split_key(vary)
    if section != "reserves" or problem.timing.fixed is not None:
        return []
    phases = zip(problem.phases, problem.reserves.phases, strict=True)
    return [
        f"{vary} holds only until time {time:g}, when a phase of the reserves replaces it; remove "
        "`reserves.phases` to vary the reserve for good"
        for (time, _), keys in phases
        if time > 0 and name in keys
    ][:1]


def inside(problem: Problem, vary: str, between: tuple[float, float]) -> Problem:
    """The problem at the middle of the range."""
    middle = sum(between) / 2
    whole = takes_whole_numbers(problem, vary, between)
    return problem.changed({vary: round(middle) if whole else middle})


def scan(
    problem: Problem,
    vary: str,
    between: tuple[float, float],
    points: int,
    measure: Callable[[Problem], float],
    *,
    estimated: bool = False,
) -> Scan:
    """Samples `measure` at `points` values of the key `vary`, ready to locate its zeros."""

    def at(value: float) -> float:
        try:
            return measure(problem.changed({vary: value}))
        except UnsolvedError as error:
            raise type(error)(f"at {vary} = {value:.6g}, {error}") from None

    kind = EstimatedScan if estimated else Scan
    return kind(at, between, points, whole=takes_whole_numbers(problem, vary, between))


def threshold_variable(problem: Problem, vary: str, value: float) -> Variable:
    name, units = problem.describe(vary)
    return Variable.of((), value, f"threshold {name}", units)


def threshold_error(problem: Problem, vary: str, samples: Scan | None, at: float) -> Variable:
    """The standard error of a threshold that an estimated quantity gave."""
    error = samples.error_at(at) if isinstance(samples, EstimatedScan) else np.nan
    return Variable.of((), error, "standard error of the threshold", problem.describe(vary)[1])


def status_of(error: UnsolvedError) -> Status:
    return Status.cycling if isinstance(error, IrregularError) else Status.failed


def find_sign_change(
    problem: Problem, vary: str, between: tuple[float, float], points: int, quantity: Quantity
) -> Result:
    """The lowest value of `vary` at which the quantity changes sign."""
    result = Result()

    def measure(at: Problem) -> float:
        return quantity.measure(at, result.warnings)

    samples = scan(problem, vary, between, points, measure, estimated=quantity.estimated)
    try:
        at, sign = _first_crossing(samples, quantity, vary, result)
    except UnsolvedError as error:
        at = sign = np.nan
        result.status, result.reason = status_of(error), str(error)
    result.variables = sign_change_variables(problem, vary, at, sign)
    if quantity.estimated:
        result.variables["threshold_se"] = threshold_error(problem, vary, samples, at)
    return result


def sign_change_variables(
    problem: Problem, vary: str, at: float, sign: float
) -> dict[str, Variable]:
    return {
        "threshold": threshold_variable(problem, vary, at),
        "sign_above": Variable.of((), sign, "sign above the threshold, or throughout", "1"),
    }


def _first_crossing(
    scan: Scan, quantity: Quantity, vary: str, result: Result
) -> tuple[float, float]:
    brackets, jumps = scan.brackets(), []
    for number, bracket in enumerate(brackets):
        crossing = scan.locate(*bracket)
        if crossing.jumps:
            jumps.append(f"{quantity.name} jumps over zero at {vary} = {crossing.at:.6g}")
            if not quantity.may_jump:
                continue
        result.warnings += jumps
        if later := [f"between {a:.4g} and {b:.4g}" for a, b in brackets[number + 1 :]]:
            result.warnings.append(
                f"{quantity.name} changes sign again, with {vary} {listing(later)}; this is the "
                "lowest threshold, so narrow `between` for another"
            )
        result.warnings += [
            f"a lower threshold may have been missed: {error}"
            for at, error in scan.gaps.items()
            if at < crossing.at
        ][:1]
        return crossing.at, crossing.sign_above
    if scan.gaps:
        raise next(iter(scan.gaps.values()))
    result.status = Status.no_threshold_in_range
    if jumps:
        result.reason = f"{jumps[0]} and never passes through it; look for a fold there"
        return np.nan, np.nan
    values = np.array(list(scan.values.values()))
    sign = float(np.sign(values.sum()))
    word = {1: "positive", -1: "negative", 0: "zero"}[int(sign)]
    word += " or zero" * bool(sign and not values.all())
    result.reason = (
        f"{quantity.name} is {word} for all {vary} from {scan.low:g} to {scan.high:g}"
        + (f" ({values.min():.3g} to {values.max():.3g}); try a wider `between`" if sign else "")
    )
    return np.nan, sign
