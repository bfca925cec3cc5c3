"""The critical reserve length of the rockfish model, for each sample of a Sobol study."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import notake
from benchmarks.harness import Row, faster, medians
from benchmarks.peers.rockfish import critical_length
from notake.io.yaml_files import read_yaml
from notake.models.catalog import load_model


def measure() -> Iterator[Row]:
    study = read_yaml(Path(__file__).parents[1] / "config/studies/rockfish_sensitivity.yaml")
    study["sample"]["n"] = 32
    ours = partial(notake.run, study, progress=False)
    result = ours()
    names, defaults = study["sample"]["ranges"], load_model("rockfish").values({})
    rows = np.column_stack([result[name] for name in names]).tolist()
    samples = [defaults | dict(zip(names, row, strict=True)) for row in rows]

    def theirs() -> np.ndarray:
        return np.array([critical_length(p, *study["analysis"]["between"]) for p in samples])

    own, peer = (taken / len(samples) for taken in medians(ours, theirs, rounds=3))
    found, expected = result.threshold.values, theirs()
    disputed = (np.isnan(found) != np.isnan(expected)).sum()
    error = np.nanmax(abs(found / expected - 1))
    accuracy = f"agree to {error:.0e}; {disputed} of {len(rows)} differ on whether a fold exists"
    beside = "SciPy root finding along the one branch that matters"
    yield faster("`rockfish` fold, per Sobol sample", beside, own, peer, 10, accuracy)
