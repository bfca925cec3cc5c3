"""Writes the synthetic transect counts under config/data. They stand for no real place or species.

The densities come from SciPy, so the fit that recovers their parameters owes nothing to notake.
"""

from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

from notake.io.spreadsheets import write_csv

FOLDER = Path(__file__).parents[2] / "config" / "data" / "synthetic_surveys"
r, K, M, H, FIRST_DENSITY, SIZE = 0.5, 0.3, 0.2, 0.5, 0.12, 8
SHARES, ESTABLISHED, YEARS = np.array([0.4, 0.6]), 2005, range(2000, 2025)


def rates(year: float, n: np.ndarray) -> np.ndarray:
    fished = np.array([year < ESTABLISHED, 1])
    return r * (SHARES @ n) * (1 - n / K) - (M + H * fished) * n


span, start = (YEARS[0], YEARS[-1]), [FIRST_DENSITY] * 2
densities = solve_ivp(rates, span, start, t_eval=YEARS, rtol=1e-11, atol=1e-14).y.T
rng, rows = np.random.default_rng(1), []
for year, in_zones in zip(YEARS, densities, strict=True):
    for zone, density in zip(("inside", "outside"), in_zones, strict=True):
        for transect in range(1, 5) if year not in (2012, 2020) else ():
            area = int(rng.choice([120, 240]))
            count = rng.negative_binomial(SIZE, SIZE / (SIZE + density * area))
            rows.append([year, zone, transect, area, "" if rng.random() < 0.03 else int(count)])
write_csv(FOLDER / "transects.csv", ["year", "zone", "transect", "area", "fish"], rows)
