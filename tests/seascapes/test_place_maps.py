"""Numbers for each cell or site, from tables, arrays and rasters."""

import numpy as np
import pytest
import xarray as xr
from reading import geotiff, quietly, sites, write

from notake import InputError
from notake.io.maps import MapSource

TABLE = "site,capacity,lon,lat\nC,3,-179.5,0.5\nA,1,178.5,1.5\nB,2,179.5,0.5\n"
DAYS = ("time", [548, 0], {"units": "days since 2009-01-01"})


def mapped(seascape, **keys):
    return seascape.read_map(MapSource(**keys))


def test_columns_are_joined_by_label(tmp_path):
    built = quietly(sites(tmp_path, table=TABLE))
    assert mapped(built, column="capacity").values.tolist() == [1, 2, 3]
    file = write(tmp_path, "k.csv", "site,year,k\nB,1,5\nA,1,4\nX,1,0\nC,1,6\nA,0,1\nB,0,2\n")
    with pytest.raises(InputError, match=r"repeat.*`time`"):
        mapped(built, file=file, column="k")
    with pytest.raises(InputError, match="no value for sites C at some time"):
        mapped(built, file=file, column="k", time="year")
    for fill, value in (("nearest", 2), (9, 9)):
        found = mapped(built, file=file, column="k", time="year", fill=fill)
        assert found.values.tolist() == [[1, 2, value], [4, 5, 6]]
        assert found.times.values.tolist() == [0, 1]


@pytest.mark.parametrize("name", ["site", "station_name", None])
def test_an_array_over_sites_and_dates(tmp_path, name):
    values = np.array([[6, 3], [4, 1], [5, 2]]) if name else np.array([[4, 1], [5, 2], [6, 3]])
    labels = {name: ("site", list("CAB"))} if name else {}
    xr.Dataset({"sst": (("site", "time"), values)}, {"time": DAYS, **labels}).to_netcdf(
        tmp_path / "a.nc"
    )
    found = mapped(quietly(sites(tmp_path)), file=tmp_path / "a.nc")
    assert found.values.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert found.times.dated
    np.testing.assert_allclose(found.times.values, [2009, 2010 + 183 / 365])


def test_a_raster_at_sites_and_on_another_grid(tmp_path):
    layer = np.array([[7, 2, 3], [1, np.nan, 9]])  # from the south
    axes = {
        "time": ("time", [0, 5], {"units": "years"}),
        "lat": [0.5, 1.5],
        "lon": [178.5, 179.5, 180.5],
    }
    xr.Dataset({"sst": (("time", "lat", "lon"), [layer, 2 * layer])}, axes).to_netcdf(
        file := tmp_path / "a.nc"
    )
    found = mapped(quietly(sites(tmp_path, table=TABLE)), file=file)
    assert (found.values.tolist(), found.times.dated) == ([[1, 2, 3], [2, 4, 6]], False)

    def on(west, north, size):
        habitat = geotiff(tmp_path / "h.tif", np.ones((2, 2)), west, north, size)
        return quietly({"type": "grid", "habitat": habitat})

    np.testing.assert_allclose(mapped(on(-180.5, 1, 0.5), file=file).values[1], [4, 6, 4, 6])
    with pytest.raises(InputError, match=r"no value for 2 of the 4 cells.*`fill`"):
        mapped(on(178, 4, 2), file=file)
    # Missing cells do not count towards a mean.
    np.testing.assert_allclose(
        mapped(on(178, 4, 2), file=file, fill=0).values[0], [0, 0, 10 / 3, 6]
    )
    with pytest.raises(InputError, match="wholly outside"):
        mapped(on(10, 4, 2), file=file, fill="nearest")
