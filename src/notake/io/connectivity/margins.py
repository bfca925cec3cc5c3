"""Totals that have been read as a site, wherever they stand in a matrix or an edge list."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from notake.errors import InputError, listing
from notake.io.connectivity.links import Links
from notake.io.notes import note
from notake.io.totals import adds_up, is_total, not_adding_up


def without_totals(links: Links, totals: bool | None, file: Path) -> Links:
    """Leaves out sites that are named totals and add up. Name or sums alone leave a doubt."""
    count = len(links.labels)
    named = [i for i, label in enumerate(links.labels) if is_total(label)]
    suspects = named or [count - 1] * (links.complete and count > 2)
    if totals is False or not suspects:
        return links
    values, real = np.where(np.abs(links.values) < 1e300, links.values, 0), np.ones(count, bool)
    real[suspects] = False
    inner = real[links.sources] & real[links.destinations]
    fits = []  # for each suspect's row and column: whether it adds up, or None if it is empty
    for own, other in ((links.sources, links.destinations), (links.destinations, links.sources)):
        sums = np.bincount(own[inner], values[inner], count)
        for suspect in suspects:
            stated = np.bincount(own, values * (real[own] & (other == suspect)), count)
            fits.append(adds_up(sums, stated) if stated.any() else None)
    labels = [links.labels[i] for i in suspects]
    if not named and not all(fits):
        return links
    if not named and not totals:
        raise InputError(
            f"its last row and column ({labels[0]}) are the sums of the others; beside `file`, put "
            "`totals: true` to leave them out, or `totals: false` if they are a site",
            file=file,
        )
    if not totals and (False in fits or True not in fits):
        raise InputError(not_adding_up(labels), file=file)
    note(file, f"left out the totals: {listing(labels)}")
    number = np.cumsum(real) - 1
    return replace(
        links,
        labels=[label for label, kept in zip(links.labels, real, strict=True) if kept],
        sources=number[links.sources[inner]],
        destinations=number[links.destinations[inner]],
        values=links.values[inner],
    )
