"""How far notake may be from the reference. Each follows from an accuracy that the manual states.

They are relative to the right value, or to 1 if that is smaller, since the generated densities,
catches and rates are near 1.
"""

import numpy as np

# Yearly steps and equilibria are exact but for rounding, so the reference's own 1e-9 sets this.
EXACT = 1e-8
# An `rtol` of 1e-8 in each of some hundred steps.
STEPPED = 1e-6
# Errors of a run are relative to each density down to a thousandth of the largest.
SMALL_DENSITY = 1e-3
# How nearly the states of a cycle must repeat.
REPEATS_YEARLY, REPEATS_WITH_RATES = 1e-10, 1e-6
# Growth rates and eigenvalues are good to a millionth of the fastest rate.
EIGENVALUE = 1e-6
# `stochastic_growth` has an `rtol` of 1e-6, and takes up to a hundred steps a year.
STOCHASTIC_GROWTH = 1e-4
# Yields that agree to a millionth count as equal in `msy`.
PEAK = 1e-6
# A normal estimate strays this many standard errors once in two million times.
STANDARD_ERRORS = 5


def of_run(case):
    return EXACT if case.model.yearly else STEPPED


def of_attractor(case, attractor):
    """A run that changes by e in a period, and contracts by c, is e / (1 - c) from its end."""
    if not case.period:
        return EXACT
    repeats = REPEATS_YEARLY if case.model.yearly else REPEATS_WITH_RATES
    return of_run(case) + repeats / -np.expm1(attractor.eigenvalue * case.period)


def of_growth(case, residents):
    return EIGENVALUE + of_attractor(case, residents)
