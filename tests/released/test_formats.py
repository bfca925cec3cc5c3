"""What users stored with any release opens whole, and gives the same numbers again."""

from pathlib import Path

import pytest
import xarray as xr

import notake

HERE = Path(__file__).parent


@pytest.mark.parametrize("source", ["study.yaml", "format_1.nc"])
def test_format_1(source):
    stored = notake.load(HERE / "format_1.nc")
    assert {"density", "mean_density", "catch", "status"} <= set(stored.data_vars)
    xr.testing.assert_allclose(
        notake.run(HERE / source)[list(stored.data_vars)], stored, atol=1e-12
    )
