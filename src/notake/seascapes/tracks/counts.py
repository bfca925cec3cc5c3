"""Particles counted by year of release, source and destination, and the matrices that follow."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any

import numpy as np

from notake.io.tracks.clocks import SECONDS_PER_DAY
from notake.results import Array, Indices

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_STEP_DIGITS = 4  # significant ones, so that uneven times between records make a short list


def run_starts(values: Any) -> Indices:
    """Where each run of equal values starts."""
    changes = np.flatnonzero(values[1:] != values[:-1]) + 1
    return np.concatenate([[0], changes]) if len(values) else changes


@dataclass
class Account:
    """What else was seen while counting."""

    layouts: list[str] = field(default_factory=list)  # of each file, in words
    particles: int = 0  # with those released outside every site
    unfollowed: int = 0  # released in sites, but with only one record
    endings: Counter[str] = field(default_factory=Counter)  # of the lost, where the file says
    cut_short: int = 0  # lost, with tracks that stop before the window does
    steps: Counter[float] = field(default_factory=Counter)  # seconds between records
    moves: int = 0  # from one record to the next, until the window ends
    moved_km: float = 0
    greatest_age: float = 0  # days
    late_gap: float = 0  # the most days between two records, of which the later is past the window

    def add_steps(self, days: Array, greatest_age: float, late_gap: float) -> None:
        """`days` are the times between records; NaN and 0 are left out."""
        self.greatest_age = max(self.greatest_age, greatest_age)
        self.late_gap = max(self.late_gap, late_gap)
        seconds = np.rint(days * SECONDS_PER_DAY)
        starts = run_starts(seconds)  # most runs of equal steps are long
        lengths, known = np.diff(starts, append=len(seconds)), days[starts] > 0
        distinct, places = np.unique(seconds[starts[known]], return_inverse=True)
        counts = np.bincount(places, lengths[known])
        for step, count in zip(distinct.tolist(), counts.tolist(), strict=True):
            self.steps[float(f"{step:.{_STEP_DIGITS}g}")] += int(count)

    def __add__(self, other: "Account") -> "Account":
        sums = {f.name: getattr(self, f.name) + getattr(other, f.name) for f in fields(self)}
        for name in ("greatest_age", "late_gap"):
            sums[name] = max(getattr(self, name), getattr(other, name))
        return Account(**sums)


@dataclass(frozen=True)
class Counts:
    """A link is a year, a source and a destination with at least one settler. Links are sorted in
    that order. Unless years are told apart, all particles are of the year 0."""

    years: Indices
    released: Indices  # shape (years, sites)
    year: Indices  # of each link, as a position in `years`
    source: Indices
    destination: Indices
    settled: Indices
    survival: Array  # exp(-mortality x age), summed over the link's settlers
    survival_squared: Array  # its square, summed likewise
    account: Account

    @property
    def sites(self) -> int:
        return int(self.released.shape[1])

    @property
    def at_source(self) -> Indices:
        """For each link, the particles that its source released in its year."""
        return self.released[self.year, self.source]

    @property
    def shares(self) -> Array:
        """The entry of each link."""
        return self.survival / self.at_source

    @property
    def standard_errors(self) -> Array:
        """Of each link's entry, which is a mean over the particles released."""
        variance = self.survival_squared / self.at_source - self.shares**2
        return np.asarray(np.sqrt(np.maximum(variance, 0) / self.at_source))

    def by_year(self, values: Any) -> "list[csr_array]":
        """A value for each link, as a matrix for each year. Entry [i, j] is from j to i."""
        return [self._matrix(values, self.year == year) for year in range(len(self.years))]

    def mean(self, values: Array) -> "csr_array":
        """The mean of `by_year`."""
        return self._matrix(values / len(self.years), slice(None))

    def _matrix(self, values: Any, links: Any) -> "csr_array":
        from scipy.sparse import csr_array

        places = self.destination[links], self.source[links]
        return csr_array((values[links], places), shape=(self.sites, self.sites))


class Tally:
    """Sums that grow with the number of links, and not with the number of particles."""

    def __init__(self, sites: int) -> None:
        self.sites, self.account = sites, Account()
        self._released = _Sums(1)
        self._settled = _Sums(3)

    def add_releases(self, year: Any, source: Any, numbers: Any = 1) -> None:
        self._released.add(year.astype(np.int64) * self.sites + source, [numbers])

    def add_settlers(self, year: Any, source: Any, destination: Any, survival: Array) -> None:
        self._add_links(year, source, destination, [1, survival, survival**2])

    def add_counts(self, other: Counts) -> None:
        year, source = np.nonzero(other.released)
        self.add_releases(other.years[year], source, other.released[year, source])
        sums = [other.settled, other.survival, other.survival_squared]
        self._add_links(other.years[other.year], other.source, other.destination, sums)
        self.account += other.account

    def _add_links(self, year: Any, source: Any, destination: Any, sums: Sequence[Any]) -> None:
        keys = (year.astype(np.int64) * self.sites + source) * self.sites + destination
        self._settled.add(keys, sums)

    def counts(self) -> Counts:
        keys, (numbers,) = self._released.totals()
        years, rows = np.unique(keys // self.sites, return_inverse=True)
        released = np.zeros((len(years), self.sites), dtype=np.intp)
        released[rows, keys % self.sites] = numbers
        keys, (settled, survival, squared) = self._settled.totals()
        origins, destination = np.divmod(keys, self.sites)
        year, source = np.divmod(origins, self.sites)
        sums = settled.astype(np.intp), survival, squared
        places = np.asarray(np.searchsorted(years, year))
        return Counts(years, released, places, source, destination, *sums, self.account)


class _Sums:
    """Rows of numbers, added up by key."""

    def __init__(self, rows: int) -> None:
        self._keys = [np.zeros(0, dtype=np.int64)]
        self._values = [np.zeros((rows, 0))]

    def add(self, keys: Any, values: Sequence[Any]) -> None:
        self._keys.append(keys)
        self._values.append(np.array([np.broadcast_to(row, keys.shape) for row in values], float))
        # Merging only when the new outnumber the old keeps both time and memory in proportion.
        if sum(map(len, self._keys[1:])) > len(self._keys[0]):
            self.totals()

    def totals(self) -> tuple[Any, Array]:
        """The sorted keys, and the sums, shape (rows, keys)."""
        keys, places = np.unique(np.concatenate(self._keys), return_inverse=True)
        sums = np.array([np.bincount(places, row) for row in np.hstack(self._values)], float)
        self._keys, self._values = [keys], [sums]
        return keys, sums
