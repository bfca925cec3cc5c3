"""Follows each particle from its source to the site where it settles, if it does."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from notake.errors import InputError
from notake.io.tracks.clocks import SECONDS_PER_DAY
from notake.io.tracks.reader import open_tracks
from notake.io.tracks.records import ALL_MISSING, Cohort, Records, Tracks
from notake.io.tracks.source import TrackSource
from notake.results import Array, Indices
from notake.seascapes.tracks.counts import Counts, Tally, run_starts
from notake.seascapes.tracks.locator import KM_PER_DEGREE, NOWHERE, Locator
from notake.seascapes.tracks.outlines import Outlines, converter

_AGE_ROUNDING = 1e-5  # days, about a second: ages are often stored in single precision
_ENOUGH_MOVES = 1_000_000  # for their mean; after so many, only a sample of cohorts is measured
_MEASURED_EVERY = 10  # cohorts
_RETIRED = "retired"  # the tracker stopped following it, as OpenDrift and Ichthyop say


def count_file(file: Path, source: TrackSource, outlines: Outlines) -> Counts:
    """Count the particles of one of the source's files."""
    with open_tracks(file, source) as tracks:
        counter = _FileCounter(tracks, source, outlines, file)
        for cohort in tracks.cohorts:
            counter.add(cohort)
    return counter.finished()


class _Particles:
    """What is known so far of each particle of a cohort. Times are in days."""

    def __init__(self, cohort: Cohort) -> None:
        size = cohort.size
        self.first_time = np.full(size, np.nan)  # NaN until it has a position
        self.year = np.zeros(size, dtype=np.int32)
        self.source = np.full(size, NOWHERE, dtype=np.int32)
        self.destination = np.full(size, NOWHERE, dtype=np.int32)
        self.age = np.zeros(size)  # at settlement, or else at the latest record
        self.ending = np.zeros(size, dtype=np.int32)
        self.last_time = np.full(size, np.nan)
        self.last_step = np.zeros(size, dtype=np.float32)
        self.last_position = np.full((2, size), np.nan, dtype=np.float32)


class _FileCounter:
    def __init__(self, tracks: Tracks, source: TrackSource, sites: Outlines, file: Path) -> None:
        self.tracks, self.source, self.file = tracks, source, file
        self.convert = converter(tracks.plane, source, sites, file)
        self.locator = Locator(sites, source.radius)
        self.tally = Tally(sites.sites)
        self.youngest = source.competent[0] - _AGE_ROUNDING
        self.oldest = source.competent[1] + _AGE_ROUNDING
        self.full_age = source.competent[1] - _AGE_ROUNDING
        self.end_of_run = -np.inf
        self.cohorts, self.measuring = 0, True
        # Of tracks that stop unsettled before the window does: how many by the minute of the run
        # at which they stop.
        self.stops: Counter[int] = Counter()

    def add(self, cohort: Cohort) -> None:
        particles = _Particles(cohort)
        self.cohorts += 1
        few_moves = self.tally.account.moves < _ENOUGH_MOVES
        self.measuring = few_moves or self.cohorts % _MEASURED_EVERY == 0
        for batch in cohort.batches:
            records = _until_end(batch, particles)
            if len(records.particle):
                self._follow(records, particles)
        if cohort.endings is not None:
            particles.ending[:] = cohort.endings
        self._count(particles)

    def finished(self) -> Counts:
        account = self.tally.account
        if not account.particles:
            raise InputError(ALL_MISSING, file=self.file)
        # A track may also stop because the particle left the model, which is a true loss. The run
        # cut it short if it stopped as the run did, or if no track at all is long enough.
        all_short = account.greatest_age < self.full_age
        account.cut_short += sum(
            count
            for minute, count in self.stops.items()
            if all_short or minute >= _minutes(self.end_of_run)
        )
        account.layouts.append(self.tracks.layout)
        return self.tally.counts()

    def _follow(self, records: Records, particles: _Particles) -> None:
        firsts = run_starts(records.particle)
        lasts = np.append(firsts[1:], len(records.particle)) - 1
        present = records.particle[firsts]
        self._release(records.take(firsts[np.isnan(particles.first_time[present])]), particles)
        elapsed = records.days - particles.first_time[records.particle]
        recorded = records.age
        age = elapsed if recorded is None else np.where(np.isnan(recorded), elapsed, recorded)
        steps = np.empty(len(age))
        np.subtract(records.days[1:], records.days[:-1], out=steps[1:])
        steps[firsts] = records.days[firsts] - particles.last_time[present]
        self._require_forward(records, steps, age)
        particles.last_time[present] = records.days[lasts]
        particles.last_step[present] = np.nan_to_num(steps[lasts])
        self.end_of_run = max(self.end_of_run, records.days[lasts].max())
        late_gap = np.fmax.reduce(steps[elapsed > self.oldest], initial=0)
        self.tally.account.add_steps(steps, float(age.max()), float(late_gap))
        unsettled = particles.destination[present] == NOWHERE
        particles.age[present[unsettled]] = age[lasts[unsettled]]
        young = age <= self.oldest
        if young.any():
            larval = slice(None) if young.all() else young  # a slice copies nothing
            particle = records.particle[larval]
            x, y = self.convert(records.x[larval], records.y[larval])
            if self.measuring:
                self._measure_moves(particle, x, y, particles)
            self._settle(particle, x, y, age[larval], particles)

    def _require_forward(self, records: Records, steps: Array, age: Array) -> None:
        if (steps < 0).any() or age.min() < -_AGE_ROUNDING:
            raise InputError(
                "runs backward in time, so it shows where larvae came from and not the share that "
                "arrives; run the tracker forward, or sort a forward run's rows by time",
                file=self.file,
            )
        if records.age is None:
            return
        younger = np.diff(records.age) < -_AGE_ROUNDING
        if (younger & (np.diff(records.particle) == 0)).any():
            raise InputError(
                "has a particle whose age falls as time goes on, so it runs backward in time, or "
                "one number stands for several particles; run the tracker forward, and give each "
                "particle a number of its own",
                file=self.file,
            )

    def _release(self, first: Records, particles: _Particles) -> None:
        if not len(first.particle):
            return
        particles.first_time[first.particle] = first.days
        particles.source[first.particle] = self.locator.locate(*self.convert(first.x, first.y))
        if self.source.by:
            born = first.days if first.age is None else first.days - np.nan_to_num(first.age)
            particles.year[first.particle] = self.tracks.clock.years(born, self.file)

    def _settle(
        self, particle: Indices, x: Array, y: Array, age: Array, particles: _Particles
    ) -> None:
        """Each particle's first few competent records near a site are tried, then more and more,
        so that most of those after it settles are never measured."""
        waiting = np.flatnonzero(self.locator.might_be_in_site(x, y) & (age >= self.youngest))
        waiting = waiting[particles.source[particle[waiting]] != NOWHERE]
        firsts = run_starts(particle[waiting])
        turn = np.arange(len(waiting)) - np.repeat(firsts, np.diff(firsts, append=len(waiting)))
        turns = 2
        while len(waiting):
            unsettled = particles.destination[particle[waiting]] == NOWHERE
            tried = waiting[unsettled & (turn < turns)]
            sites = self.locator.locate(x[tried], y[tried])
            hits, sites = tried[sites != NOWHERE], sites[sites != NOWHERE]
            earliest = run_starts(particle[hits])
            settlers = particle[hits[earliest]]
            particles.destination[settlers] = sites[earliest]
            particles.age[settlers] = age[hits[earliest]]
            later = unsettled & (turn >= turns)
            waiting, turn, turns = waiting[later], turn[later], 4 * turns

    def _measure_moves(self, particle: Indices, x: Array, y: Array, particles: _Particles) -> None:
        """How far particles go between records. Single precision is enough, and quick."""
        position, firsts = np.array([x, y], dtype=np.float32), run_starts(particle)
        before = np.roll(position, 1, axis=1)
        before[:, firsts] = particles.last_position[:, particle[firsts]]
        particles.last_position[:, particle[firsts - 1]] = position[:, firsts - 1]
        east, north = position - before
        km_per_unit = 1.0
        if self.locator.outlines.on_globe:
            east = (east - 360 * np.round(east / 360)) * np.cos(
                position[1] * np.float32(np.pi / 180)
            )
            km_per_unit = KM_PER_DEGREE
        moves = np.sqrt(east**2 + north**2)
        moves = moves[moves > 0]
        self.tally.account.moves += len(moves)
        self.tally.account.moved_km += float(moves.sum(dtype=float)) * km_per_unit

    def _count(self, particles: _Particles) -> None:
        account, meanings = self.tally.account, self.tracks.endings
        from_site, settled = particles.source != NOWHERE, particles.destination != NOWHERE
        account.particles += int(np.isfinite(particles.first_time).sum())
        self.tally.add_releases(particles.year[from_site], particles.source[from_site])
        self.tally.add_settlers(
            particles.year[settled],
            particles.source[settled],
            particles.destination[settled],
            np.exp(-self.source.mortality * particles.age[settled]),
        )
        account.unfollowed += int((from_site & (particles.last_time == particles.first_time)).sum())
        lost = from_site & ~settled
        for code, count in _occurrences(particles.ending[lost & (particles.ending != 0)]).items():
            account.endings[meanings.get(code, f"with status {code}")] += count
        early = lost & (particles.age < self.full_age)
        retired = [code for code, meaning in meanings.items() if meaning == _RETIRED]
        account.cut_short += int((early & np.isin(particles.ending, retired)).sum())
        stopped = early & (particles.ending == 0)
        # A track stops between its last record and the next that was due.
        times = particles.last_time[stopped] + particles.last_step[stopped] / 2
        self.stops.update(_occurrences(_minutes(times)))


def _until_end(records: Records, particles: _Particles) -> Records:
    """The records that have a position, up to and with that at which their particle ends."""
    if records.ending is None:
        return records
    particle, placed = records.particle, ~np.isnan(records.x)
    kept = placed & (particles.ending[particle] == 0)
    ends = np.flatnonzero(records.ending)
    if len(ends):
        firsts = run_starts(particle)
        lengths = np.diff(firsts, append=len(particle))
        # Before its first position, a particle's status means nothing.
        started = _earlier_in_run(placed, firsts, lengths) | placed
        started |= np.isfinite(particles.first_time[particle])
        is_end = (records.ending != 0) & started & (particles.ending[particle] == 0)
        over = _earlier_in_run(is_end, firsts, lengths)
        particles.ending[particle[is_end & ~over]] = records.ending[is_end & ~over]
        kept &= ~over
    return records if kept.all() else records.take(kept)


def _earlier_in_run(flags: Any, firsts: Indices, lengths: Indices) -> Any:
    """For each record, whether an earlier record of its particle in this batch is flagged."""
    before = np.cumsum(flags, dtype=np.int32) - flags
    return before > np.repeat(before[firsts], lengths)


def _minutes(days: Any) -> Any:
    return np.round(days * SECONDS_PER_DAY / 60).astype(np.int64)


def _occurrences(values: Any) -> dict[int, int]:
    distinct, counts = np.unique(values, return_counts=True)
    return dict(zip(distinct.tolist(), counts.tolist(), strict=True))
