"""The least protection, read off each species' growth rate when rare."""

from dataclasses import dataclass, field

import numpy as np

from notake.analyses._search import status_of
from notake.errors import UnsolvedError, listing
from notake.results import Array, Status
from notake.solvers.crossings import Scan

Span = tuple[float, float]


@dataclass
class Protection:
    """The protection that each species needs, and the least that keeps them all."""

    needs: Array  # for each species
    threshold: float = np.nan
    limiting: str = ""
    status: Status = Status.solved
    reason: str = ""
    warnings: list[str] = field(default_factory=list)
    scan: Scan | None = None  # that of the limiting species


def least_protection(growths: dict[str, Scan], vary: str, *, of_risk: bool = False) -> Protection:
    """Find the lowest value of `vary` at which every species grows when rare.

    `growths` holds a scan of each species' growth, by name; or with `of_risk`, of its margin of
    safety.
    """
    try:
        return _read_off(growths, vary, of_risk)
    except UnsolvedError as error:
        return Protection(np.full(len(growths), np.nan), status=status_of(error), reason=str(error))


def _lowest_overlap(spans: list[list[Span]]) -> list[Span]:
    """A span of each species, such that they overlap as low as can be; or none."""
    for at in sorted({start for own in spans for start, _ in own}):
        holding = [span for own in spans for span in own if span[0] <= at < span[1]]
        if len(holding) == len(spans):
            return holding
    return []


def _read_off(growths: dict[str, Scan], vary: str, of_risk: bool) -> Protection:
    names, scans = list(growths), list(growths.values())
    low, high = scans[0].low, scans[0].high
    spans = [scan.positive_spans() for scan in scans]
    shared = _lowest_overlap(spans)
    least = max(start for start, _ in shared) if shared else np.inf
    gaps = [error for scan in scans for at, error in scan.gaps.items() if at < least]
    if gaps and not shared:
        raise gaps[0]
    chosen = shared or [own[-1] if own else (np.nan, np.nan) for own in spans]
    starts = np.array([start for start, _ in chosen])
    # Zero is an answer, as there is nothing less to try. Any other end of the range is not.
    found = Protection(np.where(starts == -np.inf, np.nan if low else 0.0, starts))
    if not shared:
        lost = [name for name, own in zip(names, spans, strict=True) if not own]
        who = f"{listing(lost)} cannot grow" if lost else "the species cannot all grow"
        found.reason = f"{who} when rare at any one {vary} from {low:g} to {high:g}"
        found.reason += "; one that persists only once abundant has a threshold with event: fold"
        if of_risk:
            who, where = listing(lost) or "some species", f"every {vary} from {low:g} to {high:g}"
            found.reason = f"the risk to {who} is over max_risk at {where}"
    elif least > -np.inf:
        found.threshold, found.limiting = least, names[int(np.argmax(starts))]
        found.scan = growths[found.limiting]
    elif low:
        found.reason = f"every species is kept at {vary} = {low:g}; start `between` lower"
    else:
        found.threshold = 0.0
    if found.reason:
        found.status = Status.no_threshold_in_range
    found.warnings = [f"a lower threshold may have been missed: {error}" for error in gaps[:1]]
    found.warnings += [
        f"{name} is lost again above {vary} = {end:.4g}"
        for name, (_, end) in zip(names, shared, strict=False)
        if end < np.inf
    ]
    return found
