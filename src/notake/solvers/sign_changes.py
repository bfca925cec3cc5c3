"""Every point at which any of several cheap functions of one number changes its sign."""

from collections.abc import Callable

import numpy as np

from notake.results import Array, Indices

_PASSES = 4  # as deep as functions are usually nested
_HALVINGS = 64  # more than the 53 bits of a double, so that bisection ends at rounding


def sign_changes(functions: Callable[[Array], Array], grid: Array) -> tuple[Indices, Array]:
    """The number of the function and the point, for each change, by bisection to rounding.

    `functions` maps points to values shaped (functions, points). The points found join the grid
    for another pass, since a narrow window, such as abs(t - 50) < 0.01, shows only once the grid
    holds the turning point within it.
    """
    for remaining in reversed(range(_PASSES)):
        grid = np.unique(grid)
        values = functions(grid)
        positive = values > 0
        which, left = np.nonzero(positive[:, 1:] != positive[:, :-1])
        low, high = grid[left], grid[left + 1]
        wide = high - low > _resolution(low)
        if not (wide.any() and remaining):
            break
        low, high, rows, columns = low[wide], high[wide], which[wide], np.arange(wide.sum())
        at_low = positive[rows, left[wide]]
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            same = (functions(middle)[rows, columns] > 0) == at_low
            low, high = np.where(same, middle, low), np.where(same, high, middle)
            if (high - low <= _resolution(low)).all():
                break
        grid = np.concatenate([grid, low, high])
    nearer = np.abs(values[which, left]) <= np.abs(values[which, left + 1])
    return which, np.where(nearer, grid[left], grid[left + 1])


def _resolution(points: Array) -> Array:
    return np.asarray(np.spacing(np.maximum(np.abs(points), 1)))
