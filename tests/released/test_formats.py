"""What users stored with any release opens whole, and gives the same numbers again."""

from pathlib import Path

import pytest
import xarray as xr
from packaging.version import Version

import notake

HERE = Path(__file__).parent


@pytest.mark.parametrize("source", ["study.yaml", "format_1.nc"])
def test_format_1(source):
    stored = notake.load(HERE / "format_1.nc")
    assert {"density", "mean_density", "catch", "status"} <= set(stored.data_vars)
    xr.testing.assert_allclose(
        notake.run(HERE / source)[list(stored.data_vars)], stored, atol=1e-12
    )


def test_a_stock_with_ages_from_the_second_release():
    stored = notake.load(HERE / "ages.nc")
    again = notake.run(HERE / "ages.nc", progress=False)
    xr.testing.assert_allclose(again[list(stored.data_vars)], stored)
    assert notake.answer(stored)


def test_the_version_is_not_that_of_an_earlier_release():
    stored = {notake.load(path).attrs["notake_version"] for path in HERE.glob("*.nc")}
    assert all(Version(notake.__version__) > Version(earlier) for earlier in stored)
    description = (HERE.parents[1] / "r" / "DESCRIPTION").read_text(encoding="utf-8")
    assert f"Version: {notake.__version__}\n" in description
