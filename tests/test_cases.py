"""Studies whose answers come from closed forms and independent NumPy and SciPy calculations."""

import pytest
from support import assert_reference, reference_cases

SETS = ["chance", "own_models", "time_and_classes", "ages_and_fleets"]


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(case, id=f"{name}-{number}")
        for name in SETS
        for number, case in enumerate(reference_cases(name))
    ],
)
def test_reference_case(case):
    assert_reference(case)
