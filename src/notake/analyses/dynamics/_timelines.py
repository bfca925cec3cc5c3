"""Reading times off recorded series: when a ratio settles, and when a dip in yield ends."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from notake.results import Array, Variable

_NO_CHANGE = 1e-7  # in a ratio; time stepping at its default tolerance leaves less than this


@dataclass(frozen=True)
class Clock:
    """The times of a run's records, and which of them count when a time is read off."""

    recorded: Array
    counted: NDArray[np.bool_]
    yearly: bool
    units: str

    @property
    def times(self) -> Array:
        return self.recorded[self.counted]

    def time_from_which(self, margins: Array) -> Array:
        """When each series of `margins`, shaped (time, ...), becomes 0 or more for good.

        The time is interpolated between records, and rounded up in a yearly model. It is NaN for
        a series that ends below 0 or is unknown.
        """
        times, short = self.times, ~(margins >= 0)
        last = np.minimum(len(times) - 1 - short[::-1].argmax(axis=0), len(times) - 2)
        below, above = (np.take_along_axis(margins, k[None], 0)[0] for k in (last, last + 1))
        with np.errstate(divide="ignore", invalid="ignore"):
            found = times[last] + (times[last + 1] - times[last]) * below / (below - above)
        found = np.where(short[-1], np.nan, np.where(short.any(axis=0), found, 0.0))
        return np.ceil(found - 1e-9) + 0.0 if self.yearly else found


def ratio(values: Array, base: Array) -> Array:
    """values / base, or NaN where `base` is not above 0."""
    return values / np.where(base > 0, base, np.nan)


def may_repay(catches: Array, old: Array, final: Array) -> bool:
    """Whether any catch dips under its `old` level, and does not end there."""
    level = (1 - _NO_CHANGE) * old
    return bool(((catches < level).any(axis=0) & ~(final < level)).any())


def dip(
    name: str, dims: tuple[str, ...], ratios: Array, gained: Array, final: Array, clock: Clock
) -> dict[str, Variable]:
    """How deep and how long the dip in a catch is after reserves close, as results named `name`.

    Args:
        ratios: the catch over that before reserves, at the clock's times, shape (time, *dims).
        gained: the integral of that ratio less 1, from establishment to each of those times.
        final: the ratio in the long run, shape `dims`.
    """
    words, gains = name.replace("_", " "), ratios - 1
    gained = np.where(np.abs(gained.T) <= _NO_CHANGE * clock.times, 0.0, gained.T).T
    gains = np.where(np.abs(gains) < _NO_CHANGE, 0.0, gains)
    lowest = np.minimum(gains.min(axis=0), 0)
    when = clock.times[(gains <= lowest + _NO_CHANGE).argmax(axis=0)]
    # A catch that will end below its old level has not come back, however it swings meanwhile.
    ends, repaid = (
        np.where(final < 1 - _NO_CHANGE, np.nan, clock.time_from_which(margins))
        for margins in (gains, gained)
    )
    repaid = np.where(np.isnan(ends), np.nan, repaid)
    times = {
        "dip_time": (np.where(np.isnan(lowest), np.nan, when), f"time of the lowest {words}"),
        "dip_ends": (ends, f"time until {words} is back"),
        "repaid": (repaid, f"time until the lost {words} is made up"),
    }
    relative = f"{words} relative to before reserves"
    return {
        f"final_{name}_ratio": Variable(dims, final, f"final {relative}", "1"),
        f"{name}_dip": Variable(dims, 0.0 - lowest, f"greatest share of {words} lost", "1"),
        **{f"{name}_{n}": Variable(dims, v, text, clock.units) for n, (v, text) in times.items()},
    }
