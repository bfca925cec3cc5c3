"""Effective samples per second from the lynx-hare posterior. It needs ../shared/data/lynx_hare."""

import sys
import time
import warnings
from collections.abc import Iterator

import numpy as np

import notake
from benchmarks.harness import Row
from benchmarks.peers.lynx_hare import PELTS, study, with_emcee
from notake.results import Array

STEPS, WARM_UP, PEER_RTOL, TARGET = 800, 150, 1e-6, 20


def effective_samples(draws: Array) -> float:
    """For the worst parameter of (step, chain, parameter). One estimator serves for both sides:
    emcee's, which suits an ensemble's walkers as well as independent chains."""
    from emcee.autocorr import integrated_time

    return float(draws.shape[0] * draws.shape[1] / integrated_time(draws, tol=0).max())


def measure() -> Iterator[Row]:
    if not (pelts := PELTS).exists():
        print("posterior: skipped, since shared/data/lynx_hare is not there", file=sys.stderr)
        return
    brief = study(pelts, draws=10, warm_up=10, max_steps=20, starts=1)
    with warnings.catch_warnings(action="ignore"):  # it only loads the libraries
        notake.run(brief, progress=False)
    started = time.process_time()
    result = notake.run(study(pelts, seed=1), progress=False)
    seconds, draws = time.process_time() - started, result["posterior"].values.swapaxes(0, 1)
    ours, peers = effective_samples(draws) / seconds, []
    for moves in ("stretch", "differential evolution"):
        started = time.process_time()
        found = with_emcee(pelts, result["estimate"].values, moves, STEPS, PEER_RTOL)[WARM_UP:]
        # The peer is handed the peak, and is not charged for its warm-up.
        spent = (time.process_time() - started) * (1 - WARM_UP / STEPS)
        peers.append((effective_samples(found) / spent, moves, found.mean(axis=(0, 1))))
    theirs, moves, means = max(peers)
    apart = np.abs((means - result["estimate"]) / result["standard_error"]).max().item()
    yield Row(
        "Lynx-hare posterior, with the search for its peak and the warm-up",
        f"emcee over SciPy's `odeint`, {moves} moves, rtol {PEER_RTOL:g}, warm",
        f"{ours / theirs:.3g}x the effective samples per CPU second "
        f"({ours:,.0f} against {theirs:.0f})",
        f"{TARGET}x",
        ours / theirs >= TARGET,
        f"means within {apart:.2f} posterior sd",
    )
