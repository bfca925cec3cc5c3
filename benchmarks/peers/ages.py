"""age_structured in vectorized NumPy, with each way to move fish that might be the fastest.

Operators, survival and weights are made beforehand, and are not timed. A record has the numbers,
the three outputs and the yield. notake also records spillover and the zone means by age, which the
peer adds if it is asked to.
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
Run = Callable[[], tuple[Array, Array]]


def simulation(fished: Array, disperse: Move, diffuse: Move, every: int, *, whole: bool) -> Run:
    """Returns a run, which gives two arrays of records.

    The first is over (record, cell, quantity): numbers, outputs and then the catch. If `whole`, the
    second has for each record the larval and the adult spillover, and then the zone means by age.
    """
    M, ages = LIFE["M"], np.arange(1, LIFE["a_max"] + 1)
    mass = (1 - np.exp(-LIFE["kappa"] * (ages - LIFE["t0"]))) ** 3
    selected, eggs = ages >= LIFE["a_F"], mass * (ages >= LIFE["a_50"])
    unfished, Z = np.exp(-M * (ages - 1)), M + LIFE["F"] * np.outer(fished, selected)
    survival, caught = np.exp(-Z).ravel()[:-1], mass * (1 - M / Z) * -np.expm1(-Z)
    sums = np.column_stack([np.ones(len(ages)), selected, selected * mass, eggs])
    settling = eggs / (LIFE["critical_lep"] * eggs @ unfished)
    closed = 1 - fished
    zones, parents = np.array([closed / closed.sum(), fished / fished.sum()]), 1 + 1j * closed
    leaving = closed - diffuse(closed[:, None])[:, 0]
    adults_move = leaving.any()

    def run() -> tuple[Array, Array]:
        n = np.tile((1 - LIFE["critical_lep"]) * unfished, (len(fished), 1))
        older, records = np.empty_like(n), np.empty((YEARS // every + 1, len(n), 5))
        further = np.zeros((len(records) * whole, 2 + 2 * len(ages)))
        for year in range(YEARS + 1):
            record, skipped = divmod(year, every)
            if not skipped:
                records[record, :, :4] = n @ sums
                records[record, :, 4] = np.vecdot(n, caught)
            if traced := whole and not skipped:
                both = disperse(parents * (n @ settling))
                settlers, from_reserves = both.real, both.imag
                further[record, 2:] = (zones @ n).ravel()
            elif year < YEARS:
                settlers = disperse(n @ settling)
            else:
                break
            np.multiply(n.ravel()[:-1], survival, out=older.ravel()[1:])
            older[:, 0] = recruits = settlers / (1 + settlers)
            if traced:
                further[record, 0] = recruits @ (from_reserves / settlers - closed) / len(n)
                further[record, 1] = (leaving @ older).sum() / len(n) if adults_move else 0
            if year < YEARS:
                n, older = diffuse(older), n
        return records, further

    return run


def by_fft(weights: Array, sea: Array) -> Move:
    """Convolution with `weights`, whose middle is no displacement, over the cells of `sea`."""
    reach = np.array(weights.shape) // 2
    padded = [fft.next_fast_len(int(side), real=True) for side in sea.shape + reach]
    spectrum, larvae = fft.rfftn(weights, padded), np.zeros(padded)
    full_spectrum, pair = fft.fftn(weights, padded), np.zeros(padded, complex)
    places = np.argwhere(sea)
    leaving, arriving = (np.ravel_multi_index(tuple(p.T), padded) for p in (places, places + reach))

    def disperse(values: Array) -> Array:
        """Complex values are two maps, which take less time together than apart."""
        if values.dtype == complex:
            pair.ravel()[leaving] = values
            product = fft.fftn(pair) * full_spectrum
            return np.asarray(fft.ifftn(product, overwrite_x=True).ravel()[arriving])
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
