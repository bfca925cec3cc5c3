"""age_structured in vectorized NumPy, with each way to move fish that might be the fastest.

Operators, survival and weights are made beforehand, and are not timed. A record has the numbers,
the three outputs and the yield; notake also records spillover and the zone means by age.
"""

from collections.abc import Callable

import numpy as np
from scipy import fft, sparse, special
from scipy.linalg.blas import daxpy

from notake.results import Array

LIFE = {"M": 0.14, "F": 0.17, "kappa": 0.17, "t0": -1.34, "a_F": 4, "a_50": 6, "a_max": 45}
LIFE |= {"critical_lep": 0.15}
YEARS = 100

Move = Callable[[Array], Array]  # of larvae, shape (cells,), or of fish, shape (cells, ages)


def simulation(fished: Array, disperse: Move, diffuse: Move, every: int) -> Callable[[], Array]:
    """Returns a run, which gives (record, cell, quantity): numbers, outputs and then the catch."""
    M, ages = LIFE["M"], np.arange(1, LIFE["a_max"] + 1)
    mass = (1 - np.exp(-LIFE["kappa"] * (ages - LIFE["t0"]))) ** 3
    selected, eggs = ages >= LIFE["a_F"], mass * (ages >= LIFE["a_50"])
    unfished, Z = np.exp(-M * (ages - 1)), M + LIFE["F"] * np.outer(fished, selected)
    survival, caught = np.exp(-Z).ravel()[:-1], mass * (1 - M / Z) * -np.expm1(-Z)
    sums = np.column_stack([np.ones(len(ages)), selected, selected * mass, eggs])
    settling = eggs / (LIFE["critical_lep"] * eggs @ unfished)

    def run() -> Array:
        n = np.tile((1 - LIFE["critical_lep"]) * unfished, (len(fished), 1))
        older, records = np.empty_like(n), np.empty((YEARS // every + 1, len(n), 5))
        for year in range(YEARS + 1):
            if not year % every:
                records[year // every, :, :4] = n @ sums
                records[year // every, :, 4] = np.vecdot(n, caught)
            if year < YEARS:
                settlers = disperse(n @ settling)
                np.multiply(n.ravel()[:-1], survival, out=older.ravel()[1:])
                older[:, 0] = settlers / (1 + settlers)
                n, older = diffuse(older), n
        return records

    return run


def by_fft(weights: Array, sea: Array) -> Move:
    """Convolution with `weights`, whose middle is no displacement, over the cells of `sea`."""
    reach = np.array(weights.shape) // 2
    padded = [fft.next_fast_len(int(side), real=True) for side in sea.shape + reach]
    spectrum, larvae = fft.rfftn(weights, padded), np.zeros(padded)
    places = np.argwhere(sea)
    leaving, arriving = (np.ravel_multi_index(tuple(p.T), padded) for p in (places, places + reach))

    def disperse(values: Array) -> Array:
        larvae.ravel()[leaving] = values
        return np.asarray(fft.irfftn(fft.rfftn(larvae) * spectrum, padded).ravel()[arriving])

    return disperse


def _line(cells: int) -> Array:
    inner = np.eye(cells, k=1) + np.eye(cells, k=-1)
    return inner - np.diag(inner.sum(axis=1))


def _exponential(symmetric: Array) -> Array:
    rates, modes = np.linalg.eigh(symmetric)
    return np.asarray(modes * np.exp(rates) @ modes.T)


def diffusions(sea: Array, coefficient: float) -> dict[str, Move]:
    """A year of diffusion between unit cells, to about 1e-14, in each way that suits `sea`."""
    places = np.argwhere(sea)
    beside = 1.0 * (np.abs(places[:, None] - places).sum(axis=2) == 1)
    generator = coefficient * (beside - np.diag(beside.sum(axis=1)))
    dense, rate = _exponential(generator), -generator.min()
    jump = sparse.csr_array(np.eye(len(places)) + generator / rate)
    terms = 2 * special.ive(np.arange(100), rate)
    terms[0] /= 2
    powers = np.polynomial.chebyshev.cheb2poly(terms[terms > 1e-14])

    def chebyshev(n: Array) -> Array:
        """By Horner's rule, which passes over memory less often than the usual recurrence."""
        total = powers[-1] * n
        for weight in powers[-2::-1]:
            total = jump @ total
            daxpy(n.ravel(), total.ravel(), a=weight)
        return np.asarray(total)

    found = {"a dense matrix": lambda n: dense @ n, "a sparse Chebyshev series": chebyshev}
    if sea.all():
        down, across = (_exponential(coefficient * _line(side)) for side in sea.shape)
        found["separable matrices"] = lambda n: (
            across @ (down @ n.reshape(len(down), -1)).reshape(*sea.shape, -1)
        ).reshape(n.shape)
    return found
