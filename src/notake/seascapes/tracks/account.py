"""What became of the particles, and reasons to doubt the matrix, for `notake check`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from notake.errors import listing
from notake.io.notes import doubt, note
from notake.io.tracks.clocks import SECONDS_PER_DAY
from notake.seascapes.tracks.counted import Counted
from notake.seascapes.tracks.resampling import LEVEL

_MOST_OUTSIDE = 0.5  # of the particles; more suggests that sites and tracks do not belong together
_LONGEST_GAP = 5  # usual times between records; a few missing records are common
_MOST_BIAS = 0.25  # of the interval's width, which is about one standard error


def report_account(counted: Counted, species: str | None) -> None:
    """Make the notes. Those of a species with its own connectivity start with its name."""
    source, start = counted.source, f"{species}: " if species else ""
    for file, layout in zip(source.tracks, counted.counts.account.layouts, strict=True):
        note(file, layout)
    for fact in _facts(counted):
        note(source.file, start + fact)
    for text in _doubts(counted):
        doubt(source.file, start + text)


def _facts(counted: Counted) -> Iterator[str]:
    source, counts, account = counted.source, counted.counts, counted.counts.account
    released, settled = int(counts.released.sum()), int(counts.settled.sum())
    files = f" in {len(source.tracks):,} files" * (len(source.tracks) > 1)
    yield (
        f"{account.particles:,} particles{files}: {released:,} released in sites, and "
        f"{account.particles - released:,} released outside every site"
    )
    endings = listing(f"{count:,} {meaning}" for meaning, count in sorted(account.endings.items()))
    yield (
        f"{settled:,} settled at ages of {source.competent[0]:g} to {source.competent[1]:g} days, "
        f"and {released - settled:,} lost" + f" ({endings})" * bool(endings)
    )
    if account.unfollowed:
        yield f"{account.unfollowed:,} of those released in sites have only one record"
    idle = ~counts.released.any(axis=0)
    if idle.any():
        yield f"{idle.sum():,} site(s) released none: {_named(counted, idle)}"
    else:
        by_site = counts.released.sum(axis=0)
        numbers = " to ".join(dict.fromkeys([f"{by_site.min():,}", f"{by_site.max():,}"]))
        yield f"every site released particles: {numbers} each"
    if account.steps:
        least, most = _span(min(account.steps)), _span(max(account.steps))
        uneven = f" as a rule, and from {least} to {most}" * (least != most)
        yield f"time between records: {_usual_step(counted)}{uneven}"
    if source.by:
        use = {"cycle": "used in turn", "random": "drawn at random", "mean": "averaged"}
        years = f"{len(counts.years)} year(s) of release ({listing(counts.years)})"
        yield f"{years}, {use[source.order]}"
    matrix = counts.mean(counts.shares)
    sums = matrix.sum(axis=0)
    yield (
        f"{matrix.nnz:,} links; with a mortality of {source.mortality:g} a day, sums per source "
        f"run from {sums.min():.4g} to {sums.max():.4g}"
    )
    value, low, high, _ = counted.eigenvalue
    if np.isnan(value):
        yield "the search for the leading eigenvalue did not converge"
        return
    yield (
        f"leading eigenvalue{' of the mean over years' * bool(source.by)}: {value:.4g} "
        f"({LEVEL:.0%} interval {low:.4g} to {high:.4g}, from resampling the particles)"
    )


def _doubts(counted: Counted) -> Iterator[str]:
    counts, account = counted.counts, counted.counts.account
    released = int(counts.released.sum())
    if account.particles - released > _MOST_OUTSIDE * account.particles:
        yield (
            f"only {released:,} of {account.particles:,} particles start in a site, and the rest "
            "are left out; if that is not meant, check the sites' positions, or widen `radius`"
        )
    if not account.steps:
        yield "no particle has a second record; check `columns`, and that a `status` is 0 if alive"
    elif not len(counts.settled):
        yield "no particle settles, so the matrix is all zeros; check `competent`, which is in days"
    move = account.moved_km / max(account.moves, 1)
    narrow = counted.widths < move
    if narrow.any():
        yield (
            f"records are {_usual_step(counted)} apart, in which particles move {move:.3g} km on "
            f"average, so they can jump over {narrow.sum():,} narrower site(s) "
            f"({_named(counted, narrow)}) and settlers are missed; save positions more often, or "
            "widen `radius`"
        )
    if account.steps:
        yield from _doubts_of_scale(counted, move)
    if account.cut_short:
        pooled = ", keep each particle's whole track in one file" * (len(counted.source.tracks) > 1)
        yield (
            f"the tracks of {account.cut_short:,} unsettled particle(s) end before the window does "
            f"at {counted.source.competent[1]:g} days, and they count as lost (the longest track "
            f"is {account.greatest_age:.4g} days); run the tracker for longer{pooled}, or "
            "shorten `competent`"
        )
    patchy = counts.released.any(axis=0) & ~counts.released.all(axis=0)
    if patchy.any():
        yield (
            f"{patchy.sum():,} site(s) released particles in only some years "
            f"({_named(counted, patchy)}), and send no larvae in the others; release from every "
            "site in every year, or remove `by`"
        )
    _, low, high, bias = counted.eigenvalue
    if bias > _MOST_BIAS * (high - low) + 1e-9 * high:  # the last term is rounding
        yield (
            f"resampling raises the leading eigenvalue by {bias:.2g} on average, so chance has "
            "probably raised it and its interval too, by favouring some sites; release more "
            "particles"
        )


def _doubts_of_scale(counted: Counted, move: float) -> Iterator[str]:
    """`move` is the mean distance between records, in km."""
    source, gap = counted.source, counted.counts.account.late_gap * SECONDS_PER_DAY
    step = _usual_seconds(counted)
    if gap > _LONGEST_GAP * step:
        yield (
            f"some tracks go on after a gap of {_span(gap)}, as if a particle's number were used "
            "again in a later release, which is then left out; give each particle a number of its "
            "own, or list each release as a file of its own"
        )
    travelled = move * source.competent[1] * SECONDS_PER_DAY / max(step, 1)
    if 0 < travelled < source.radius:
        yield (
            f"`radius` is {source.radius:g} km, more than the {travelled:.3g} km that particles "
            "travel on average until the window ends; check that it is in km"
        )


def _named(counted: Counted, chosen: Any) -> str:
    return listing(counted.labels[i] for i in np.flatnonzero(chosen))


def _usual_step(counted: Counted) -> str:
    return _span(_usual_seconds(counted))


def _usual_seconds(counted: Counted) -> float:
    steps = counted.counts.account.steps
    return max(sorted(steps), key=steps.__getitem__)


def _span(seconds: float) -> str:
    units = {"day": 86_400, "hour": 3600, "minute": 60, "second": 1}
    unit = next((name for name, length in units.items() if seconds >= length), "second")
    number = f"{seconds / units[unit]:.3g}"
    return f"{number} {unit}{'s' * (number != '1')}"
