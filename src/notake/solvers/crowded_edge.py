"""The rightmost of many oscillations that are damped almost alike.

Where cells oscillate at different frequencies, eigenvalues lie in a string along the imaginary
axis. Inverse iteration finds the one nearest to its shift, which need not be the rightmost.
"""

import numpy as np

from notake.errors import UnsolvedError
from notake.solvers.arnoldi import Approximate, Pair, krylov, ritz_values, start_vector, upper
from notake.solvers.jacobian import Jacobian
from notake.solvers.linear import shifted_solver

_MOST_LOOKS, _STEPS = 24, 40  # shifts along the string, and steps of Arnoldi's method at each
_SETTLED = 1e-4  # of the gap: the error of an eigenvalue that needs no closer look
_ROUGH = 0.1  # a residual at which one estimate stands for many eigenvalues
_STEEP = 0.1  # the most that a string leans from the imaginary axis


def along_edge(
    jacobian: Jacobian, best: Pair, starts: list[complex], radius: float, gap: float
) -> Pair:
    """Follows strings up and down from the eigenvalues `starts`, until none could pass `best`.

    The eigenvalue is `Approximate` if they are too long for that. `radius` bounds the frequencies,
    and shifts lie `gap` to the right of the edge.
    """
    doubts = np.array(starts)
    seen: list[tuple[float, float]] = []  # bands of frequencies: the middle and the half width
    for _ in range(_MOST_LOOKS):
        first = doubts[np.argmax(doubts.real)]
        shift = complex(max(best[0].real, first.real) + gap, first.imag)
        start = start_vector(jacobian.size).astype(complex if shift.imag else float)
        basis, projection = krylov(shifted_solver(jacobian, shift, 1e-8), start, _STEPS)
        values, residuals, shares = ritz_values(projection, shift)
        errors, apart = residuals * np.abs(values - shift), np.abs(values.imag - shift.imag)
        settled = errors <= _SETTLED * gap
        k = np.argmax(np.where(settled, values.real, -np.inf))
        if settled[k] and values[k].real > best[0].real:
            best = upper(values[k]), shares[:, k] @ basis
        doubtful = ~settled & (best[0].real - values.real < np.minimum(errors, _STEEP * apart))
        rough = np.abs(values - shift)[residuals > _ROUGH].min(initial=radius)
        seen.append((shift.imag, apart[doubtful].min(initial=rough)))
        doubts = np.concatenate([doubts, values[doubtful & (values.imag >= 0)]])
        middles, widths = np.transpose(seen)
        unseen = (np.abs(doubts.imag[:, None] - middles) >= widths).all(axis=1)
        if not len(doubts := doubts[unseen & (doubts.imag <= radius)]):
            return best
    if best[0].real < 0 <= doubts.real.max():
        raise UnsolvedError("the leading eigenvalue is lost among many that are nearly neutral")
    return Approximate(best[0]), best[1]
