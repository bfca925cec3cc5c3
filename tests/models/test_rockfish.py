import numpy as np
import pytest
from references.rockfish_by_hand import critical_length, interior_equilibria
from support import NO_THRESHOLD, SOLVED, assert_reference, reference_cases, run

from notake.models.catalog import load_model

MODEL = load_model("rockfish")
FOLD = {"type": "threshold", "event": "fold", "vary": "L", "between": [1000, 1e6]}


def drawn(seed):
    rng = np.random.default_rng(seed)
    ranged = {name: rng.uniform(*p.range) for name, p in MODEL.parameters.items() if p.range}
    return MODEL.values(ranged | {"kernel": ["laplace", "gaussian"][seed % 2]})


@pytest.mark.parametrize("case", reference_cases("rockfish"))
def test_reference(case):
    assert_reference(case)


def test_a_fold_that_only_the_end_of_the_range_reveals():
    rates = {"r1C": 0.0010158, "r2C": 0.031129, "r2J": 0.3743, "delta_C": 592.88, "delta_J": 604.89}
    sizes = {"D_C": 36309, "D_J": 40992, "K_C": 0.7958, "K_J": 0.021162, "omega": 5134.6}
    values = MODEL.values(rates | sizes | {"tau_C": 2.317e-8, "tau_J": 1.194e-8, "h_A": 0.40997})
    expected = critical_length(values, *FOLD["between"])
    assert run("rockfish", FOLD, parameters=values).threshold == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_folds_and_equilibria_over_the_published_ranges(seed):
    values = drawn(seed)
    expected = critical_length(values, *FOLD["between"])
    result = run("rockfish", FOLD, parameters=values)
    assert result.status == (NO_THRESHOLD if np.isnan(expected) else SOLVED)
    np.testing.assert_allclose(result.threshold, expected, rtol=1e-6)
    found = run("rockfish", "equilibria", parameters=values).density.values
    np.testing.assert_allclose(
        found, [(values["K_C"], 0, 0), *interior_equilibria(values)], rtol=1e-6
    )
