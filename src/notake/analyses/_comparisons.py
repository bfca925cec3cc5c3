"""How a trajectory is reported beside the runs and states that `compare` names."""

import numpy as np

from notake.results import Array, Result, Variable

_WORDS = {
    "fished": "without reserves",
    "unfished": "without fishing",
    "equilibrium": "at equilibrium",
}
_OVER_TIME = ("time", "zone", "state")
_NO_GAP = 1e-6  # of the unfished density; a state this near it has nothing to recover


def add_reference(result: Result, name: str, means: Array) -> None:
    """Add `mean_density_NAME` and `ratio_to_NAME` to a trajectory's result.

    Args:
        name: an item of `compare`.
        means: the mean densities to compare with, shape (time, zone, state) or (zone, state).
    """
    own, words = result.variables["mean_density"], _WORDS[name]
    result.variables[f"mean_density_{name}"] = Variable(
        _OVER_TIME[-means.ndim :], means, f"mean density {words}", own.units
    )
    ratio = own.data / np.where(means > 0, means, np.nan)
    result.variables[f"ratio_to_{name}"] = Variable(
        _OVER_TIME, ratio, f"density relative to that {words}", "1"
    )


def add_recovery_time(result: Result, share: float) -> None:
    """Add when each state's mean in reserves has first gone `share` of the way from its value at
    time 0 to `mean_density_unfished`. Without reserves, the mean is that of the fished zone."""
    time, own = result.coords["time"], result.variables["mean_density"].data
    zone, after = int(np.isnan(own[:, 0]).all()), time.data >= 0
    unfished = result.variables["mean_density_unfished"].data[zone]
    times = [
        _time_to_close(time.data[after], series, target, share)
        for series, target in zip(own[after, zone].T, unfished, strict=True)
    ]
    result.variables["recovery_time"] = Variable.of(
        ["state"], times, "time to recovery", time.units
    )


def _time_to_close(times: Array, series: Array, target: float, share: float) -> float:
    gap = target - series[0]
    if abs(gap) <= _NO_GAP * target:
        return 0.0
    progress = (series - series[0]) / gap
    if not (progress >= share).any():
        return np.nan
    last = int(np.argmax(progress >= share))
    return float(np.interp(share, progress[last - 1 : last + 1], times[last - 1 : last + 1]))
