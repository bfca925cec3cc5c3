"""Roughly what opening or closing each site would do, for the price of a few steady states.

A site's own feedback is solved in full, since protection can bring an empty site to life. What its
larvae are worth elsewhere is linearized, and the effort at other sites is held as it is.
"""

import numpy as np

from notake.results import Array
from notake.solvers.networks import MatrixSupply, OperatorSupply, SupplyMap
from notake.solvers.operators import Matrix
from notake.solvers.perron import Perron
from notake.solvers.transposed import eigenvectors, transposed_operator
from notake.systems.metapopulation.larvae import BetweenSites, ByKernel
from notake.systems.metapopulation.metapopulation import ROUGH_SWEEPS, Metapopulation


def flip_effects(
    stock: Metapopulation, protected: Array, flipped: Array, *, persistence: bool
) -> Array:
    """Estimates of what changing the protection of each site alone would do.

    Args:
        protected: the present plan, shape (sites,).
        flipped: the protected share that each site would have instead, shape (sites,).
        persistence: whether to estimate its change too; otherwise that is 0.

    Returns:
        The changes in persistence, and in eggs and yield per unit of habitat, shape (sites, 3).
    """
    larvae = stock.larvae
    back, loop = _backwards(larvae)
    now, recruits = stock.steady_states(protected[None], rough=True)
    effort = np.where(protected < 1, now.effort, stock.even_effort(protected[None]))
    lep, ypr = now.lep[0], now.ypr[0]
    own = stock.home.own if stock.home else 1
    lep_after, ypr_after = _after(stock, now.exposure, own * effort, protected, flipped)

    loop, eggs = stock.slope * loop, lep * recruits[0]
    inflow = stock.slope * larvae.network(eggs[None])[0]
    after = stock.g.with_feedback(np.maximum(inflow - loop * eggs, 0), loop * lep_after)
    direct, slope = np.array([lep, ypr]) * larvae.to_mean, stock.g.slope(inflow)
    worth = direct  # of a recruit, with all its descendants
    for _ in range(ROUGH_SWEEPS):
        worth = direct + lep * stock.slope * back(slope * worth)
    exported = stock.slope * back(slope * worth) - loop * slope * worth
    amounts = np.array([lep_after, ypr_after]) * larvae.to_mean * after - direct * recruits
    amounts += exported * (lep_after * after - eggs)

    growth = np.zeros(len(lep))
    if persistence:
        radius, shares = _contributions(larvae, stock.slope * lep)
        growth = radius * shares * (lep_after / np.maximum(lep, 1e-300) - 1)
        growth = np.maximum(growth, loop * lep_after - radius)
    return np.column_stack([growth, *amounts])


def _backwards(larvae: BetweenSites | ByKernel) -> tuple[SupplyMap, Array]:
    """Dispersal from destination to source, and the share of larvae that stay at each place."""
    if isinstance(larvae, BetweenSites):
        return MatrixSupply(larvae.matrix.T), larvae.matrix.diagonal()
    operator = larvae.network.operator
    # A kernel that is applied by FFT spans many cells, so few larvae stay in their own.
    loop = operator.matrix.diagonal() if isinstance(operator, Matrix) else np.zeros(operator.cells)
    return OperatorSupply(transposed_operator(operator)), loop


def _contributions(larvae: BetweenSites | ByKernel, weights: Array) -> tuple[float, Array]:
    """Persistence, and each place's share in it."""
    if isinstance(larvae, BetweenSites):
        perron = Perron(larvae.matrix * weights)
        return perron.radius(), perron.shares()
    radius = float(larvae.radii(weights[None])[0])
    left, right = eigenvectors(larvae.network.scaled(larvae.habitat, weights), radius)
    return radius, (left * right)[0]


def _after(
    stock: Metapopulation, exposure: Array, at_home: Array, protected: Array, flipped: Array
) -> tuple[Array, Array]:
    """Each site's lifetime eggs and yield per recruit, once its own protection is `flipped`."""
    inside = np.maximum(exposure - (1 - protected) * at_home, 0) if stock.home else 0 * at_home
    rates = np.vstack(np.broadcast_arrays(inside, inside + at_home))
    lep, catchable = stock.per_recruit(rates)
    parts = np.array([flipped, 1 - flipped])
    return (parts * lep).sum(axis=0), (parts * rates * catchable).sum(axis=0)
