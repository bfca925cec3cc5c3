"""Seeded networks of sites, and a plain dense dispersal-per-recruit model to check against."""

import numpy as np


def random_network(seed, sites=14):
    """Patchy, drifting dispersal along a line; every third one is reducible."""
    rng = np.random.default_rng(seed)
    x = np.sort(rng.uniform(0, sites, sites))
    gap = x[:, None] - x - rng.uniform(0, 1)
    matrix = np.exp(-np.abs(gap) / rng.uniform(0.5, 4)) * rng.lognormal(0, 1, (sites, sites))
    matrix *= rng.random((sites, sites)) < rng.uniform(0.3, 1)
    if seed % 3 == 0:
        matrix[: sites // 2, sites // 2 :] = 0
    matrix += np.diag(rng.uniform(0.01, 0.1, sites))
    area = rng.lognormal(0, 0.5, sites) if seed % 2 else np.ones(sites)
    return matrix / matrix.sum(axis=0).max(), area


def write_sites(folder, matrix, name="larvae", **columns):
    """The seascape for a matrix whose rows are destinations. Sites are numbered from 1."""
    np.savetxt(folder / f"{name}.csv", matrix, delimiter=",", fmt="%.17g")
    seascape = {"type": "sites", "connectivity": folder / f"{name}.csv", "rows": "destinations"}
    if columns:
        rows = np.column_stack([np.arange(1, len(matrix) + 1), *columns.values()])
        header = ",".join(["site", *columns])
        seascape["table"] = folder / f"{name}_sites.csv"
        np.savetxt(seascape["table"], rows, "%.17g", ",", header=header, comments="")
    return seascape


def radius(matrices):
    return np.abs(np.linalg.eigvals(matrices)).max(axis=-1)


def subsets_within(costs, limit):
    every = (np.arange(2 ** len(costs))[:, None] >> np.arange(len(costs))) & 1 == 1
    return every[every @ costs <= limit * (1 + 1e-12)]


def plain_measure(matrix, habitat, plans, objective, lep_fished, generations=3000):
    """Persistence, biomass as a share of unfished, or yield per unit of habitat, by plan."""
    matrix = matrix * np.outer(habitat > 0, habitat > 0)
    matrix = matrix / (0.35 * radius(matrix))
    lep = np.where(np.vstack([plans, np.ones(len(habitat))]), 1, lep_fished)
    if objective == "persistence":
        return np.array([radius(matrix * row) for row in lep[:-1]])
    recruits = np.tile(habitat, (len(lep), 1))
    for _ in range(generations):
        settlers = (lep * recruits) @ matrix.T + 1e-100
        recruits = settlers * habitat / (habitat + settlers)
    if objective == "yield":
        return ((1 - lep) * recruits).sum(axis=1)[:-1] / habitat.sum()
    eggs = (lep * recruits).sum(axis=1)
    return eggs[:-1] / eggs[-1]
