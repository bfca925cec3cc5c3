"""Roughly what opening or closing each site would do, for the price of a few steady states.

A site's own feedback is solved in full, since protection can bring an empty site to life. What its
larvae are worth elsewhere is linearized, and the effort at other sites is held as it is.
"""

import numpy as np

from notake.results import Array
from notake.solvers.networks import MatrixSupply
from notake.solvers.perron import Perron
from notake.systems.metapopulation.larvae import BetweenSites
from notake.systems.metapopulation.metapopulation import ROUGH_SWEEPS, Metapopulation


def flip_effects(
    stock: Metapopulation, protected: Array, flipped: Array, *, persistence: bool
) -> Array:
    """For each site, the change in persistence, eggs and yield if it alone became `flipped`."""
    assert isinstance(stock.larvae, BetweenSites)
    matrix = stock.slope * stock.larvae.matrix
    now, recruits = stock.steady_states(protected[None], rough=True)
    effort = np.where(protected < 1, now.effort, stock.even_effort(protected[None]))
    lep, ypr = now.lep[0], now.ypr[0]
    own = stock.home.own if stock.home else 1
    lep_after, ypr_after = _after(stock, now.exposure, own * effort, protected, flipped)

    loop, eggs = matrix.diagonal(), lep * recruits[0]
    inflow = matrix @ eggs
    after = stock.g.with_feedback(np.maximum(inflow - loop * eggs, 0), loop * lep_after)
    direct, slope, back = np.array([lep, ypr]), stock.g.slope(inflow), MatrixSupply(matrix.T)
    worth = direct  # of a recruit, with all its descendants
    for _ in range(ROUGH_SWEEPS):
        worth = direct + lep * back(slope * worth)
    exported = back(slope * worth) - loop * slope * worth
    amounts = np.array([lep_after, ypr_after]) * after - direct * recruits
    amounts += exported * (lep_after * after - eggs)

    growth = np.zeros(len(lep))
    if persistence:
        perron = Perron(matrix * lep)
        radius = perron.radius()
        growth = radius * perron.shares() * (lep_after / np.maximum(lep, 1e-300) - 1)
        growth = np.maximum(growth, loop * lep_after - radius)
    return np.column_stack([growth, *(amounts * stock.larvae.to_mean)])


def _after(
    stock: Metapopulation, exposure: Array, at_home: Array, protected: Array, flipped: Array
) -> tuple[Array, Array]:
    inside = np.maximum(exposure - (1 - protected) * at_home, 0) if stock.home else 0 * at_home
    rates = np.vstack(np.broadcast_arrays(inside, inside + at_home))
    lep, catchable = stock.per_recruit(rates)
    parts = np.array([flipped, 1 - flipped])
    return (parts * lep).sum(axis=0), (parts * rates * catchable).sum(axis=0)
