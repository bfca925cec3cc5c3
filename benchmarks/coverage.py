"""python -m benchmarks.coverage [COUNT]: how often 90% intervals hold the truth.

Each synthetic data set has its true values drawn from the priors, so posterior intervals should
cover them at exactly their level (Cook, Gelman & Rubin 2006), and profile intervals nearly so. The
densities come from SciPy. The least reserve, which no fit estimates, checks `sample.from` as well.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from scipy.integrate import odeint
from scipy.stats import binom
from tqdm import tqdm

import notake
from notake.io.spreadsheets import write_csv

MODEL = str(Path(__file__).parents[1] / "config" / "models" / "reef_fish.yaml")
MEDIANS = {"r": 0.5, "H": 0.6, "scatter": 0.3}
K, M, FIRST_DENSITY = 0.5, 0.2, 0.1  # as in the model file
PRIOR_SD, LEVEL, SHARES, YEARS = 0.15, 0.9, np.array([0.4, 0.6]), np.arange(16)
# The reserve at which the fish just grows when rare. It is negative if none is needed.
LEAST = "(1 / r - 1 / (M + H)) / (1 / M - 1 / (M + H))"


def synthetic_surveys(seed: int, path: Path) -> dict[str, float]:
    """Writes two samples from each zone in each year, and returns the true values."""
    rng = np.random.default_rng(seed)
    truth = {name: rng.lognormal(np.log(median), PRIOR_SD) for name, median in MEDIANS.items()}
    r, H, scatter = truth.values()

    def rates(n: np.ndarray, _: float) -> np.ndarray:
        return r * (SHARES @ n) * (1 - n / K) - (M + H * np.array([0, 1])) * n

    densities = odeint(rates, [FIRST_DENSITY] * 2, YEARS, rtol=1e-10, atol=1e-13)
    rows = [
        [year, zone, rng.lognormal(np.log(density), scatter)]
        for year, in_zones in zip(YEARS.tolist(), densities, strict=True)
        for zone, density in zip(("in", "out"), in_zones, strict=True)
        for _ in range(2)
    ]
    write_csv(path, ["year", "zone", "density"], rows)
    return truth | {"least reserve": (1 / r - 1 / (M + H)) / (1 / M - 1 / (M + H))}


def covered(seed: int, path: Path) -> dict[tuple[str, str], bool]:
    """By method and quantity. A fit that fails, or gives no interval, counts as a miss."""
    truth, found = synthetic_surveys(seed, path), {}
    analysis = {
        "type": "fit",
        "seed": seed,
        "level": LEVEL,
        "starts": 1,
        "rtol": 1e-6,
        "data": {"file": path, "time": "year", "zone": "zone"},
        "observe": {"density": {"predicts": "n", "error": "lognormal", "sd": "scatter"}},
        "estimate": {
            name: {"prior": "lognormal", "median": median, "sd": PRIOR_SD}
            for name, median in MEDIANS.items()
        },
        "chains": 8,
        "draws": 400,
        "warm_up": 80,
    }
    for method in ("maximum_likelihood", "posterior"):
        keys = {"reserves": {"fraction": SHARES[0]}, "analysis": analysis | {"method": method}}
        fit = notake.run({"model": MODEL, **keys}, progress=False)
        for name in MEDIANS:
            own = fit.sel(parameter=name)
            found[method, name] = bool(own["lower"] <= truth[name] <= own["upper"])
    found["posterior", "least reserve"] = False
    if fit["status"] == 0:
        formula = {"parameters": {"r": 1, "H": 1, "M": M}, "outputs": {"least": LEAST}}
        keys = {"analysis": {"type": "steady_state"}, "sample": {"from": fit, "n": 200}}
        drawn = notake.run({"model": formula, **keys}, progress=False)
        inside = drawn["least_lower"] <= truth["least reserve"] <= drawn["least_upper"]
        found["posterior", "least reserve"] = bool(inside)
    return found


def main(count: int) -> int:
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        seeds = tqdm(range(count), unit="data set", mininterval=10)
        every = [covered(seed, Path(folder, f"{seed}.csv")) for seed in seeds]
    # Wide enough that all the rows together pass 19 times in 20, if the intervals are right.
    low, high = binom.interval(1 - 0.05 / len(every[0]), count, LEVEL)
    print(f"Of {count} data sets, {low:.0f} to {high:.0f} should be covered.\n")
    print("| Method | Quantity | Covered | As it should be |\n|---|---|---|---|")
    hits = {key: sum(own[key] for own in every) for key in every[0]}
    for (method, name), hit in hits.items():
        print(f"| {method} | {name} | {hit} | {'yes' if low <= hit <= high else '**no**'} |")
    return not all(low <= hit <= high for hit in hits.values())


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if sys.argv[1:] else 200))
