"""Replicates of a 45-age stock under recruitment noise, well mixed and on 200 sites."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import notake
from benchmarks.harness import Row, faster, medians
from benchmarks.peers import noisy_stock
from notake.analyses.dynamics._replicates import Replicates
from notake.models.measures import Total
from notake.studies.study import Study
from notake.systems.chance.history import RandomSystem

AGES, YEARS, M, F, SD, AUTOCORRELATION, DISTANCE = 45, 100, 0.1, 0.1, 0.6, 0.5, 50
LEVEL = 3  # of the density, for a collapse
SHOCKS = np.random.Generator(np.random.SFC64(0)).standard_normal
MODEL = {
    "parameters": {"M": M, "F": F, "a": 2, "luck": 1},
    "classes": {"age": {"from": 1, "to": AGES}},
    "define": {
        "mass": "(1 - exp(-0.15 * age)) ** 3",
        "f": "F * fished * (age >= 4)",
        "settlers": "disperse(a * sum(where(age >= 5, mass * n, 0), age))",
        "recruits": "luck * settlers / (1 + settlers)",
    },
    "states": {
        "n": {
            "over": "age",
            "next": "where(age == 1, recruits, previous(n * exp(-M - f), age))",
            "harvest": "mass * n * f * (1 - exp(-M - f)) / (M + f)",
            "initial": "0.5 * exp(-M * age)",
        }
    },
}


def _case(sites: int, folder: Path) -> tuple[dict[str, Any], noisy_stock.Stock]:
    study: dict[str, Any] = {
        "model": MODEL,
        "noise": {"luck": {"sd": SD, "autocorrelation": AUTOCORRELATION}},
    }
    links = root = None
    fished = np.ones((sites, 1))
    if sites > 1:
        points = np.random.default_rng(0).uniform(0, 300, (sites, 2))
        apart = np.linalg.norm(points[:, None] - points, axis=2)
        links, root = np.exp(-apart / 30), np.linalg.cholesky(np.exp(-apart / DISTANCE))
        links /= links.sum(axis=0)
        fished[::4] = 0
        np.savetxt(folder / "links.csv", links, delimiter=",")
        table = np.column_stack([np.arange(sites) + 1, points, 1 - fished])
        np.savetxt(folder / "sites.csv", table, "%.17g", ",", header="site,x,y,closed", comments="")
        study["seascape"] = {
            "type": "sites",
            "connectivity": folder / "links.csv",
            "rows": "destinations",
            "table": {"file": folder / "sites.csv", "units": "km"},
        }
        study["reserves"] = {"column": "closed"}
        study["noise"]["luck"]["distance"] = DISTANCE
    age = np.arange(1, AGES + 1)
    mass, f = (1 - np.exp(-0.15 * age)) ** 3, F * fished * (age >= 4)
    sums = np.broadcast_arrays(2 * mass * (age >= 5), 1, mass * f * -np.expm1(-M - f) / (M + f))
    start = 0.5 * np.exp(-M * age)
    stock = np.exp(-M - f), np.stack(sums, axis=1), start, links, root, SD, AUTOCORRELATION
    return study, noisy_stock.Stock(*stock)


def _records(problem: Any, keys: Any, replicates: int) -> np.ndarray:
    rows, weights = tuple(range(AGES)), problem.seascape.weights["mean"]
    wanted = [(Total("density", rows), weights), (Total("yield", rows), weights)]
    runs = Replicates(problem, keys, np.arange(YEARS + 1.0), 0, wanted).run(range(replicates))
    return np.asarray(runs.values[0])


def _difference(problem: Any, keys: Any, stock: noisy_stock.Stock, form: Any) -> float:
    """Between our first replicate and the peer's, when that is given shocks that make our noise."""
    noise = RandomSystem(problem.system, problem.chance, 0, 0).draws.noise["noise on luck"]
    e = (np.log(noise.at(np.arange(YEARS + 1.0))) + SD**2 / 2) / SD
    z = np.vstack([e[:1], (e[1:] - AUTOCORRELATION * e[:-1]) / np.sqrt(1 - AUTOCORRELATION**2)])
    years = iter(z if stock.spatial_root is None else np.linalg.solve(stock.spatial_root, z.T).T)
    theirs = form(stock, lambda shape: next(years).reshape(shape).copy(), 1, YEARS, 1)
    return float(np.abs(theirs / _records(problem, keys, 1) - 1).max())


def _whole(
    study: dict[str, Any], stock: noisy_stock.Stock, replicates: int, blocks: tuple[int, ...]
) -> tuple[float, float, str]:
    """The seconds of `notake.run` and of NumPy, for the replicates and every estimate from them."""
    keys = {"years": YEARS, "replicates": replicates, "start": "initial", "below": {"n": LEVEL}}
    ours = partial(notake.run, study | {"analysis": {"type": "risk", **keys}}, progress=False)
    if stock.connectivity is not None:
        zones = np.stack([closed := ~stock.sums[:, 2].any(axis=1), ~closed])
        stock = replace(stock, zones=zones / zones.sum(axis=1, keepdims=True))

    def theirs(block: int) -> dict[str, np.ndarray]:
        records = noisy_stock.by_cohort(stock, SHOCKS, replicates, YEARS, block)
        return noisy_stock.estimates(records, LEVEL)

    found, expected = ours().isel(time=-1, state=0), theirs(blocks[-1])
    own, *peers = medians(ours, *(partial(theirs, block) for block in blocks), rounds=3)
    median, error = (found[f"yield_quantile{suffix}"].values[2] for suffix in ("", "_se"))
    accuracy = f"median last yield {median:.4f} (se {error:.4f}) against "
    return own, min(peers), f"{accuracy}{expected['quantile'][-1, 1, 2]:.4f}, in other histories"


def measure() -> Iterator[Row]:
    for sites, replicates, blocks in ((1, 10_000, (1000, 2500, 10_000)), (200, 200, (8, 40, 200))):
        place = "well mixed" if sites == 1 else f"on {sites} sites"
        work = f"{replicates:,} replicates of {AGES} ages for {YEARS} years, {place}"
        with tempfile.TemporaryDirectory() as folder:
            study, stock = _case(sites, Path(folder))
            group = Study(study | {"analysis": {"type": "risk"}}).groups[0]
            ours = partial(_records, group.problem, group.analysis, replicates)
            for form in (noisy_stock.by_age, noisy_stock.by_cohort):
                peers = [partial(form, stock, SHOCKS, replicates, YEARS, own) for own in blocks]
                error = _difference(group.problem, group.analysis, stock, form)
                own, *theirs = medians(ours, *peers, rounds=3)
                beside = f"NumPy, {form.__name__.replace('_', ' ')}"
                accuracy = f"equal to {error:.0e} under the same noise"
                yield faster(work, beside, own, min(theirs), 3, accuracy)
            own, peer, accuracy = _whole(study, stock, replicates, blocks)
            work = "The same as a `risk` study through `notake.run`, once compiled"
            yield faster(work, "NumPy, by cohort, with the same estimates", own, peer, 3, accuracy)
