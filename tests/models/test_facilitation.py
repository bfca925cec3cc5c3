import numpy as np
import pytest
from support import run

WELL_MIXED = {"seascape": {"type": "well_mixed"}, "reserves": {"fraction": 1}}


@pytest.mark.parametrize("parameters", [{}, {"f": 0.08, "K": 2.7, "m_L": 0.36}, {"f": 0}])
def test_the_unfished_start_is_at_rest_without_fishing(parameters):
    result = run(
        "facilitation",
        {"type": "trajectory", "years": 20, "every": 5},
        parameters={"start": "unfished", **parameters},
        sweep={"facilitation": ["none", "algae", "full"]},
        **WELL_MIXED,
    )
    means = result["mean_density"].sel(zone="reserve")
    assert (means > 0.1).all()
    np.testing.assert_allclose(means / means.isel(time=0), 1, rtol=1e-6)
