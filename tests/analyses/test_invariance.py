"""Results do not change with the units of any state or of time, or with the order of states."""

import re

import numpy as np
import pytest
from support import model, run

# The rates and the initial densities.
COMMUNITIES = {
    "cycle": ({"N": "N*(1 - N/4) - N*P/(1+N)", "P": "N*P/(1+N) - (0.3 + F)*P"}, [1, 1]),
    "stages": (
        {"J": "3*A/(1+A) - J - J*P", "A": "0.8*J - 0.4*A", "P": "P*(0.5*J - 0.2 - F)"},
        [0, 1, 0.1],
    ),
    "allee": ({"n": "n*(n - 0.2)*(1 - n) - (0.05 + F)*n", "P": "P*(n - 0.3 - P)"}, [0.9, 0.1]),
    "covers": (
        {
            "C": "T*C - (0.3 + F)*C",
            "P": "0.6*T*P - 0.1*P - P*P",
            "T": "(0.3 + F - T)*C - P*(0.6*T - 0.1 - P)",
        },
        [0.3, 0.2, 0.5],
    ),
}
RANGE = {"vary": "F", "between": [0.01, 0.9]}


def disguised(name, seed):
    """The community with its states shuffled and rescaled, the factors, and that of its rates."""
    rates, start = COMMUNITIES[name]
    rng = np.random.default_rng(seed)
    *factors, pace = (
        10 ** rng.uniform(-12, 12, len(rates) + 1) if seed else np.ones(len(rates) + 1)
    ).tolist()
    pace **= 0.5
    units = dict(zip(rates, factors, strict=True))
    order = rng.permutation(list(rates)).tolist()

    def rescaled(state):
        rate = re.sub(
            rf"\b({'|'.join(rates)})\b", lambda m: f"({m[0]}/{units[m[0]]})", rates[state]
        )
        return f"{pace * units[state]}*({rate})"

    initial = {state: value * units[state] for state, value in zip(rates, start, strict=True)}
    community = model({"F": {"value": 0}}, initial=initial, **{s: rescaled(s) for s in order})
    return community, np.array(factors), pace


def answers(name, seed):
    community, factors, pace = disguised(name, seed)
    states = list(COMMUNITIES[name][0])
    rest, every = run(community), run(community, "equilibria")
    means = rest.get("cycle_mean", rest.mean_density).sel(zone="fished", state=states)
    densities = every.density.sel(state=states).values / factors
    rare = run(community, {"type": "threshold", "event": "invasion", "of": "P", **RANGE})
    diagram = run(community, {"type": "continuation", "step": 0.2, "searches": 3, **RANGE})
    return {
        "status": [rest.status, every.status, rare.status, diagram.status],
        "means": means / factors,
        "pace": rest.period * pace if "period" in rest else rest.leading_eigenvalue / pace,
        "equilibria": np.sort(densities, axis=0),
        "eigenvalues": np.sort(every.leading_eigenvalue) / pace,
        "threshold": rare.threshold,
        "bifurcations": diagram.bifurcation_at,
    }


@pytest.mark.slow
@pytest.mark.parametrize("name", COMMUNITIES)
def test_units_and_order_do_not_matter(name):
    plain = answers(name, 0)
    for seed in range(1, 4):
        for what, found in answers(name, seed).items():
            np.testing.assert_allclose(
                found, plain[what], 1e-5, 1e-9, err_msg=f"{what}, seed {seed}"
            )
