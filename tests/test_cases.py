"""Studies whose answers come from closed forms and independent NumPy and SciPy calculations."""

import json
import re

import pytest
from support import ROOT, assert_reference, reference_cases, shared_data

SETS = [
    *("chance", "own_models", "time_and_classes", "ages_and_fleets", "fitting"),
    *("combinations", "statistics"),
]


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(case, id=f"{name}-{number}")
        for name in SETS
        for number, case in enumerate(reference_cases(name))
    ],
)
def test_reference_case(case):
    text = re.sub(r'"data/([^"]+)"', lambda m: json.dumps(str(shared_data(m[1]))), json.dumps(case))
    text = text.replace('"tests/', f'"{ROOT.as_posix()}/tests/')
    assert_reference(json.loads(text))
