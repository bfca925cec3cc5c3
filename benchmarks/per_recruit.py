"""A 200 x 200 grid of the yield criterion with von Bertalanffy growth, beside SciPy's quad."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.integrate import quad

import notake
from benchmarks.harness import Row, duration, faster, medians
from notake.models.catalog import load_model
from notake.models.per_recruit.continuous import per_recruit

FIXED = {"M": 0.5, "F": 0.5, "alpha": 3.1, "beta": 3.3, "a_F": 1.0, "a_50": 4.0, "kappa": 0.5}
GRIDS = ({"alpha": (0, 5), "beta": (0, 10)}, {"M": (0.05, 1), "F": (0.01, 1)})
SIDE = 200
SAMPLED = 200  # quad is timed on these points and scaled up


def by_quad(M, F, alpha, beta, a_F, a_50, kappa) -> float:
    """Eq. 6 from its five integrals, at quad's default tolerance, with plain-float integrands."""
    exp = math.exp

    def total(start, power, rate):
        return quad(
            lambda a: (1 - exp(-kappa * a)) ** power * exp(-(M + rate) * (a - a_F)), start, math.inf
        )[0]

    def moment(start, power):
        return quad(
            lambda a: (a - a_F) * (1 - exp(-kappa * a)) ** power * exp(-(M + F) * (a - a_F)),
            start,
            math.inf,
        )[0]

    lost = total(a_50, beta, 0) - total(a_50, beta, F)
    return 1 / F - moment(a_F, alpha) / total(a_F, alpha, F) - moment(a_50, beta) / lost


def measure() -> Iterator[Row]:
    for ranges in GRIDS:
        yield from _grid(ranges)


def _grid(ranges: dict[str, tuple[float, float]]) -> Iterator[Row]:
    work = f"Yield criterion, {SIDE} x {SIDE} over {' and '.join(ranges)}"
    axes = {name: np.linspace(*ends, SIDE) for name, ends in ranges.items()}
    grid = dict(zip(axes, np.meshgrid(*axes.values(), indexing="ij"), strict=True))
    values = load_model("per_recruit_continuous").values(FIXED) | grid
    chosen = np.random.default_rng(0).choice(SIDE**2, SAMPLED, replace=False)
    points = [FIXED | {name: float(v.flat[i]) for name, v in grid.items()} for i in chosen]
    study = {
        "model": "per_recruit_continuous",
        "parameters": FIXED,
        "analysis": {"type": "yield_criterion"},
        "sweep": axes,
    }

    def whole_study() -> np.ndarray:
        return notake.run(study, progress=False)["criterion"].values

    def peer() -> list[float]:
        return [by_quad(**point) for point in points]

    difference = np.abs(whole_study().ravel()[chosen] - peer()).max()
    accuracy = f"within {difference:.0e} of quad"
    alone, whole, theirs = medians(lambda: per_recruit(values, values["F"]), whole_study, peer)
    theirs *= SIDE**2 / SAMPLED
    yield faster(work, "scipy.integrate.quad per point", alone, theirs, 100, accuracy)
    yield Row(work, "all of notake.run", duration(whole), "1 s", whole <= 1, accuracy)
