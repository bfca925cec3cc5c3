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
