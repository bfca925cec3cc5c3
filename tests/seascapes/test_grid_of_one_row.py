"""A raster of one row or one column is a grid like any other."""

import numpy as np
import pytest
import xarray as xr
from support import model, run

STOCK = model({"K": 1}, n="disperse(n, 2) * (1 - n / K) - (0.1 + fished) * n", diffusion=1)
HABITAT, RESERVE, CAPACITY = [1, 1, 0.5, 1, 1], [1, 1, 0, 0, 0], [1, 2, 3, 2, 1]


def solved(folder, upright, width):
    """With the values along the first of `width` rows or columns, and land in the others."""
    folder.mkdir()
    for name, row in (("habitat", HABITAT), ("reserve", RESERVE), ("capacity", CAPACITY)):
        values = np.full((width, 5), np.nan if name == "habitat" else 0.0)
        values[0] = row
        values = values.T if upright else values
        coords = {
            axis: (axis, 2.0 * np.arange(size), {"units": "km"})
            for axis, size in zip("yx", values.shape, strict=True)
        }
        xr.Dataset({name: (("y", "x"), values)}, coords).to_netcdf(folder / f"{name}.nc")
    return run(
        STOCK,
        seascape={"type": "grid", "habitat": folder / "habitat.nc", "drift_north": 1},
        reserves={"raster": folder / "reserve.nc"},
        parameters={"K": {"file": folder / "capacity.nc"}},
    )["density"]


@pytest.mark.parametrize("upright", [False, True])
def test_it_matches_the_same_cells_beside_land(tmp_path, upright):
    thin, wide = (solved(tmp_path / str(width), upright, width) for width in (1, 2))
    assert thin.shape == ((1, 5, 1) if upright else (1, 1, 5))
    assert (thin > 0).all()
    xr.testing.assert_allclose(thin, wide.sel(x=thin["x"], y=thin["y"]))
