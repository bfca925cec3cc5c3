"""Seeded Marxan projects on a lattice, with their accounts worked out plainly for every plan."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Project:
    seascape: dict
    cost: np.ndarray
    status: np.ndarray
    amounts: np.ndarray  # (sites, features)
    targets: np.ndarray
    edges: list  # of (site, site, length), numbered from 0; a site with itself is its outer edge

    def boundary(self, plans):
        return sum(
            length * (plans[..., a] if a == b else plans[..., a] != plans[..., b])
            for a, b, length in self.edges
        )

    def allowed(self):
        """Every plan that respects the locks and meets the targets."""
        count = len(self.cost)
        plans = (np.arange(2**count)[:, None] >> np.arange(count)) & 1 == 1
        plans = plans[plans[:, self.status == 2].all(1) & ~plans[:, self.status == 3].any(1)]
        return plans[(plans @ self.amounts >= self.targets).all(axis=1)]


def write_project(folder, seed, shape=(2, 7), weight=0.6, share=0.25):
    """Sites are numbered from 1. One is locked in and one out."""
    rng, count = np.random.default_rng(seed), shape[0] * shape[1]
    cost, status = rng.uniform(0.5, 3, count).round(3), rng.integers(0, 2, count)
    status[rng.permutation(count)[:2]] = 2, 3
    amounts = (rng.lognormal(0, 0.5, (count, 3)) * (rng.random((count, 3)) < 0.6)).round(3)
    number = np.arange(count).reshape(shape)
    pairs = [
        *zip(number[:, :-1].flat, number[:, 1:].flat, strict=True),
        *zip(number[:-1].flat, number[1:].flat, strict=True),
        *((site, site) for site in number[0]),
    ]
    edges = [(a, b, round(rng.uniform(0.5, 1.5), 2)) for a, b in pairs]
    held = [(f + 1, s + 1, amounts[s, f]) for s, f in np.argwhere(amounts)]
    files = {
        "pu.dat": [("id", "cost", "status"), *zip(range(1, count + 1), cost, status, strict=True)],
        "spec.dat": [("id", "prop", "name"), *((i + 1, share, n) for i, n in enumerate("abc"))],
        "puvspr.dat": [("species", "pu", "amount"), *held],
        "bound.dat": [("id1", "id2", "boundary"), *((a + 1, b + 1, x) for a, b, x in edges)],
    }
    (folder / "input").mkdir(exist_ok=True)
    for name, rows in files.items():
        (folder / "input" / name).write_text("".join(",".join(map(str, r)) + "\n" for r in rows))
    (folder / "input.dat").write_text(
        f"General Parameters\nBLM {weight}\n\nINPUTDIR input\nPUNAME pu.dat\nSPECNAME spec.dat\n"
        "PUVSPRNAME puvspr.dat\nBOUNDNAME bound.dat\n"
    )
    seascape = {"type": "sites", "marxan": folder / "input.dat"}
    return Project(seascape, cost, status, amounts, share * amounts.sum(axis=0), edges)
