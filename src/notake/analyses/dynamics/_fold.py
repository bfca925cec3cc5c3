"""The value of a key at which two equilibria meet and vanish."""

import numpy as np

from notake.analyses import _search
from notake.analyses.dynamics import _diagram
from notake.errors import UnsolvedError, listing
from notake.results import Result, Status
from notake.solvers.continuation import Diagram
from notake.systems.problem import Problem

_STEP = 0.15  # as the keys of `continuation`, but coarser, since only the folds are wanted
_SLICES = 3
_STARTS = 8


def find_fold(problem: Problem, vary: str, between: tuple[float, float]) -> Result:
    """The lowest fold at which a stable state is lost, or failing that the lowest of all."""
    result, at = Result(), np.nan
    try:
        diagram, note = _diagram.explore_or_follow(problem, vary, between, _STEP, _SLICES, _STARTS)
        result.warnings += [note] if note else []
        if folds := _ranked_folds(diagram):
            at = folds[0]
            result.warnings += [f"a fold may have been missed: {gap}" for gap in diagram.gaps[:1]]
            if others := [f"{p:.6g}" for p in folds if abs(p - at) > 1e-6 * abs(at)]:
                result.warnings.append(
                    f"there are other folds, at {vary} = {listing(dict.fromkeys(others))}; narrow "
                    "`between` for one of them, or see them all with `continuation`"
                )
            if not diagram.curve.small:
                result.warnings += problem.changed({vary: at}).system.warnings()
        elif diagram.gaps:
            raise UnsolvedError(f"{diagram.gaps[0]}; narrow `between` to leave that value out")
        else:
            result.status = Status.no_threshold_in_range
            result.reason = (
                f"no branch of equilibria folds for {vary} from {between[0]:g} to {between[1]:g}; "
                "try a wider `between`"
            )
    except UnsolvedError as error:
        result.status, result.reason = Status.failed, str(error)
    result.variables = {"threshold": _search.threshold_variable(problem, vary, at)}
    return result


def _ranked_folds(diagram: Diagram) -> list[float]:
    curve = diagram.curve
    folds = [(branch.points, k) for branch in diagram.branches for k in branch.folds]
    everything = curve.members

    def rank(fold: tuple[np.ndarray, int]) -> tuple[bool, float]:
        points, k = fold
        beside = points[[max(k - 1, 0), min(k + 1, len(points) - 1)]]
        return bool(curve.spectra(beside, everything)[0][:, 0].real.min() > 0), points[k, -1]

    return [float(p[k, -1]) for p, k in (sorted(folds, key=rank) if len(folds) > 1 else folds)]
