import numpy as np
from reading import edges, geotiff, sites, study
from support import model

from notake.studies.study import Study
from notake.studies.understood import understood

TABLE = "site,area,depth,mpa,lon,lat\nA,50,3,yes,179,-17\nB,5,4,no,-179,-18\nC,1,5,no,180,-17\n"


def test_sites_are_described_however_often_their_files_have_been_read(tmp_path):
    keys = sites(tmp_path, "from,to,p,run\n" + edges(form="{a},{b},{p},1"), TABLE)
    first, again = (understood(study(keys, {"column": "mpa"})) for _ in range(2))
    assert first == again
    assert first == [
        "m.csv",
        "  an edge list: larvae go from 'from' to 'to', with the values in 'p'",
        "  3 sites (A, B, C) and 7 links",
        "  sums per source run from 0.21 to 0.5",
        "  columns used: from, to, p",
        "  columns not used: run",
        "s.csv",
        "  3 sites (A, B, C)",
        "  each site's area is from column 'area'",
        "  columns used: site, area, mpa, lon, lat",
        "  columns not used: depth",
        "seascape",
        "  3 sites",
        "  longitude from 179 to 181 and latitude from -18 to -17, in degrees",
        "  total area: 56; total habitat: 56",
        "  protected: 89.3% of the habitat, at 1 site(s)",
    ]


def test_a_column_that_one_scenario_reads_is_not_in_doubt(tmp_path):
    keys, scenarios = sites(tmp_path, table=TABLE), {"open": {}, "now": {"reserves.column": "mpa"}}
    assert "in doubt" in understood(study(keys))
    assert "in doubt" not in understood(study(keys, scenarios=scenarios))


def test_a_grid_is_described(tmp_path):
    values = np.array([[1, np.nan], [0.5, 0.5]])
    habitat = geotiff(tmp_path / "h.tif", values, 5e5, 37e5, 2000, "EPSG:32611")
    text = "\n".join(understood(study({"type": "grid", "habitat": habitat}, {"raster": habitat})))
    assert "x from 500000 to 504000 and y from 3696000 to 3700000, in WGS 84 / UTM zone 11N" in text
    assert "total habitat: 8 km²\n  protected: 75.0%" in text


def test_a_study_without_files_has_nothing_to_say():
    assert understood(Study({"model": model(n="-n"), "analysis": {"type": "steady_state"}})) == []
