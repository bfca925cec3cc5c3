"""The reference's steady states, cycles and growth when rare, with dense matrices.

Generated models have one attractor, so a stable state that repeats with the seasons is the answer.
"""

from dataclasses import dataclass

import numpy as np

from .simulator import RTOL

TRACE = 1e-40  # the density of an absent species, which spares the equations 0 / 0
COMPLEX_STEP = 1e-100  # far below any density, so that derivatives are exact
CONVERGED = 1e-9  # the last correction, to densities and rates that are near 1
MOST_ITERATIONS = 120
ROUGH_RTOL = 1e-3  # for the runs of the first iterations


class UndecidedError(Exception):
    """The reference has no answer, as when the community cycles by itself."""


@dataclass
class Attractor:
    densities: np.ndarray  # at the start of a period
    eigenvalue: float  # the leading one, or the Floquet exponent


def is_constant(simulator):
    return not simulator.model.yearly and not simulator.case.period


def linearized(simulator, densities, rows, rtol=RTOL):
    """The change in some rows, and its Jacobian: their rates, or their gain over a period."""
    size = densities[0, rows].size
    copies = np.repeat(densities.astype(complex), size, axis=0)
    copies[:, rows] += 1j * COMPLEX_STEP * np.eye(size).reshape(size, len(rows), -1)
    if is_constant(simulator):
        change = simulator.rates(0, copies)
    else:
        change = simulator.run(copies, 0, simulator.case.period or 1, rtol) - copies
    change = change[:, rows].reshape(size, size)
    return change[0].real, change.imag.T / COMPLEX_STEP


def leading(simulator, jacobian):
    """The fastest growth per year that such a Jacobian allows, and its direction."""
    values, vectors = np.linalg.eig(jacobian)
    if is_constant(simulator):
        growth = values.real
    else:
        growth = np.log(abs(1 + values) + TRACE) / (simulator.case.period or 1)
    return growth.max(), vectors[:, growth.argmax()]


def attractor(simulator, without=()):
    """Where the community settles, with the rows `without` absent.

    It takes implicit Euler steps that lengthen into Newton's method. They stay short while anything
    can grow, so that they do not end on an unstable state.
    """
    densities = simulator.initial.copy()
    densities[:, list(without)] = TRACE
    rows = [row for row in range(simulator.shape[0]) if row not in without]
    if not rows:
        return Attractor(densities, -np.inf)
    distance = 1
    for _ in range(MOST_ITERATIONS):
        rtol = np.clip(distance**3, RTOL, ROUGH_RTOL)
        change, jacobian = linearized(simulator, densities, rows, rtol)
        fastest = np.linalg.eigvals(jacobian).real.max()
        damping = max(1.5 * fastest, 0.1 * distance**2)
        correction = np.linalg.solve(damping * np.eye(len(change)) - jacobian, change)
        before = densities[0, rows]
        lowest = np.maximum(before / 100, TRACE)
        densities[0, rows] = np.maximum(before + correction.reshape(before.shape), lowest)
        distance = min(abs(correction).max(), 1)
        if distance < CONVERGED and rtol == RTOL and fastest < 0:
            eigenvalue, _ = leading(simulator, jacobian)
            if eigenvalue >= 0:
                break
            return Attractor(densities, eigenvalue)
    raise UndecidedError("no stable state repeats with the seasons")


def long_run_means(simulator, settled):
    if simulator.case.period:
        return simulator.averages(settled.densities, 0, simulator.case.period)
    return simulator.measures(0, settled.densities)


def growth_when_rare(simulator, rows):
    """The growth per year of a trace of these rows, and the residents' attractor.

    With two sexes it depends on the composition of the trace, which is therefore iterated.
    """
    residents = attractor(simulator, without=rows)
    densities = residents.densities.copy()
    previous = np.inf
    for _ in range(MOST_ITERATIONS):
        growth, composition = leading(simulator, linearized(simulator, densities, rows)[1])
        if abs(growth - previous) < CONVERGED:
            return growth, residents
        previous = growth
        densities[0, rows] = TRACE * (abs(composition).reshape(len(rows), -1) + CONVERGED)
    raise UndecidedError("the composition of the rare species does not settle")
