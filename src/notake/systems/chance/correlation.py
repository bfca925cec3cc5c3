"""Noises that are correlated between parameters and between years, as one autoregression.

With R the correlations within a year and P the diagonal matrix of autocorrelations, the scaled
noises follow e(t + 1) = P e(t) + shock. They keep the correlations R if the shocks have the
covariance R - P R P. Backward in time, the same process has the memory R P R^-1.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from notake.core import _core
from notake.errors import InputError, listing, suggest
from notake.results import Array

if TYPE_CHECKING:
    from notake.systems.chance.keys import Noise

_ROUNDING = 1e-10  # of an eigenvalue that is truly zero

# The memory and the shock of a step, each a square matrix by rows. See core/noise.hpp.
Step = tuple[list[float], list[float]]


@dataclass(frozen=True)
class NoiseGroup:
    names: list[str]
    sds: list[float]
    distance: float | None
    start: Step
    forward: Step
    backward: Step


def noise_groups(noise: Mapping[str, "Noise"]) -> list[NoiseGroup]:
    """Sets of parameters, each with noises that are independent of all others."""
    names = sorted(noise)
    correlations = _correlations(noise, names)
    groups = _core.linked_groups(len(names), np.argwhere(correlations).tolist())
    return [
        _group({names[k]: noise[names[k]] for k in own}, correlations[np.ix_(own, own)])
        for own in map(sorted, groups)
    ]


def _correlations(noise: Mapping[str, "Noise"], names: list[str]) -> Array:
    matrix = np.eye(len(names))
    for name, own in noise.items():
        for other, value in own.correlation.items():
            key = f"{name}.correlation.{other}"
            if other not in noise or other == name:
                remedy = suggest(other, (known for known in names if known != name))
                raise InputError(f"should be another parameter under `noise`; {remedy}", key=key)
            if (mirror := noise[other].correlation.get(name, value)) != value:
                message = f"is {value:g}, but {mirror:g} under {other}; keep one of the two"
                raise InputError(message, key=key)
            if value and own.distance != noise[other].distance:
                message = f"needs {name} and {other} to have the same `distance`; make them equal"
                raise InputError(message, key=key)
            i, j = names.index(name), names.index(other)
            matrix[i, j] = matrix[j, i] = value
    return matrix


def _group(noise: Mapping[str, "Noise"], correlations: Array) -> NoiseGroup:
    memory = np.diag([own.autocorrelation for own in noise.values()])
    shocks = correlations - memory @ correlations @ memory
    key = next((f"{name}.correlation" for name, own in noise.items() if own.correlation), "")
    if (least := np.linalg.eigvalsh(correlations)[0]) < -_ROUNDING:
        raise InputError(
            f"the correlations among {listing(noise)} are impossible together, as their matrix has "
            f"the negative eigenvalue {least:.3g}; pairs that are not listed count as 0, so give "
            "those too, or weaken the others",
            key=key,
        )
    if np.linalg.eigvalsh(shocks)[0] < -_ROUNDING:
        raise InputError(
            f"the correlations among {listing(noise)} are impossible with autocorrelations that "
            "differ this much; weaken them, or bring the autocorrelations closer",
            key=key,
        )
    back = correlations @ memory @ np.linalg.pinv(correlations, _ROUNDING, hermitian=True)
    return NoiseGroup(
        list(noise),
        [own.sd for own in noise.values()],
        next(iter(noise.values())).distance,
        _step(0 * memory, correlations),
        _step(memory, shocks),
        _step(back, correlations - back @ correlations @ back.T),
    )


def _step(memory: Array, covariance: Array) -> Step:
    """The symmetric root exists for perfect correlations too, and changes smoothly in a sweep."""
    values, vectors = np.linalg.eigh(covariance)
    root = vectors * np.sqrt(np.where(values > 1e-15, values, 0)) @ vectors.T
    return memory.ravel().tolist(), root.ravel().tolist()
