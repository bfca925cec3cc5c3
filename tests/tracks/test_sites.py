"""Which site a position is in, for points and polygons in any coordinate system."""

import json

import numpy as np
import particles
import pytest
from particles import km_between, matrix, plain_matrix, random_run

from notake.io.site_tables import SiteTableSource, read_site_table
from notake.seascapes.tracks.locator import NOWHERE, Locator
from notake.seascapes.tracks.outlines import site_outlines

shapely, pyproj = pytest.importorskip("shapely"), pytest.importorskip("pyproj")
MERCATOR = "EPSG:3832"  # centred on the Pacific; its metres are half true ones at 60 degrees


def write_shapes(folder, shapes, labels=None):
    features = [
        {"type": "Feature", "properties": {"site": label}, "geometry": shape.__geo_interface__}
        for label, shape in zip(labels or range(len(shapes)), shapes, strict=True)
    ]
    path = folder / "reefs.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def located(table, radius, points, **keys):
    outlines = site_outlines(read_site_table(SiteTableSource(file=table, **keys)), radius)
    return Locator(outlines, radius).locate(*np.array(points, dtype=float).T).tolist()


def project(crs, *positions):
    return pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(*positions)


def nearest_box(boxes, radius):
    """By brute force, from close points along the edges."""
    edges = [shapely.get_coordinates(shapely.segmentize(box, 2e-4)) for box in boxes]
    globe = pyproj.Geod(a=particles.EARTH_KM, b=particles.EARTH_KM)

    def site_at(lon, lat):
        gaps = []
        for box, edge in zip(boxes, edges, strict=True):
            west, south, east, north = box.bounds
            if west <= lon % 360 <= east and south <= lat <= north:
                return len(gaps)
            near = edge[(np.abs(edge - (lon % 360, lat)) < (radius / 50, radius / 100)).all(axis=1)]
            gaps.append(min(globe.inv(*near.T, *np.full(near.shape, (lon, lat)).T)[2], default=99))
        return int(np.argmin(gaps)) if min(gaps) <= radius else None

    return site_at


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize(("crs", "radius"), [(None, 0), (None, 1.5), (MERCATOR, 1.5)])
def test_polygons_across_180_degrees_give_the_matrix_of_a_plain_loop(crs, radius, tmp_path):
    centres = np.array([[179.89, 60], [180, 60.01], [180.11, 59.99]])
    boxes = [shapely.box(x - 0.04, y - 0.03, x + 0.04, y + 0.03) for x, y in centres]
    run = random_run(np.random.default_rng(3), centres, particles=80)

    def as_written(points):
        x, y = points.T
        return np.column_stack(project(crs, x, y) if crs else ((x + 180) % 360 - 180, y))

    table = {"file": write_shapes(tmp_path, shapely.transform(boxes, as_written)), "crs": crs}
    expected = plain_matrix(run, nearest_box(boxes, radius), 3, [0.5, 3])
    assert np.count_nonzero(expected) >= 6
    found = matrix(table, particles.shuffled_csv(run, tmp_path), radius=radius, competent=[0.5, 3])
    np.testing.assert_allclose(found, expected)


def test_holes_parts_and_overlaps(tmp_path):
    atoll = shapely.box(0, 0, 1, 1).difference(shapely.box(0.2, 0.2, 0.8, 0.8))
    shapes = [atoll, shapely.box(0.9, 0, 2, 1), shapely.box(5, 0, 6, 1), shapely.box(9, 0, 10, 1)]
    table = write_shapes(tmp_path, shapes, ["atoll", "bank", "pair", "pair"])
    points = [(0.1, 0.5), (0.5, 0.5), (0.92, 0.5), (0.99, 0.5), (5, 0), (9.5, 0.5), (7.5, 0.5)]
    assert located(table, 0, points, repeated="sum") == [0, NOWHERE, 0, 1, 2, 2, NOWHERE]
    assert located(table, 34, points[:2], repeated="sum") == [0, 0]
    assert located(table, 33, points[:2], repeated="sum") == [0, NOWHERE]


def test_points_all_round_the_globe_and_by_the_pole(tmp_path):
    random = np.random.default_rng(4)
    sites = np.column_stack([np.arange(0.0, 360, 9), random.uniform(70, 89.9, 40)])
    points = np.column_stack([random.uniform(-360, 720, 600), random.uniform(65, 90, 600)])
    site_at = particles.nearest_point(sites, 400)
    expected = [NOWHERE if (site := site_at(*point)) is None else site for point in points]
    assert located(particles.write_points(tmp_path, sites), 400, points) == expected
    assert len(set(expected)) > 30


def test_the_radius_itself_is_inside(tmp_path):
    table, radius = (
        particles.write_points(tmp_path, np.array([[10.0, 50]])),
        km_between(0, 0, 0, 0.1),
    )
    assert located(table, radius, [(10, 50.1), (10, 50.1001)]) == [0, NOWHERE]


@pytest.mark.parametrize(("unit", "metres"), [("m", 1), ("km", 1000)])
def test_tracks_in_a_projection(unit, metres, tmp_path):
    sites = np.array([[179.95, 60], [180.05, 60]])
    run = random_run(np.random.default_rng(5), sites, particles=60)
    rows = particles.rows(run)
    x, y = project(MERCATOR, rows.pop("lon"), rows.pop("lat"))
    rows[f"x_{unit}"], rows[f"y_{unit}"] = x / metres, y / metres
    rows.to_csv(tmp_path / "run.csv")
    keys = {"radius": 3, "competent": [1, 4], "crs": MERCATOR}
    found = matrix(particles.write_points(tmp_path, sites), tmp_path / "run.csv", **keys)
    np.testing.assert_allclose(
        found, plain_matrix(run, particles.nearest_point(sites, 3), 2, [1, 4])
    )


def test_tracks_on_the_plane_of_the_sites(tmp_path):
    (tmp_path / "sites.csv").write_text("site,x_km,y_km\nA,0,0\nB,10,0\n")
    (tmp_path / "run.csv").write_text(
        "id,days,x,y\n1,0,0,0\n1,1,9400,700\n2,0,500,0\n2,1,9400,900\n"
    )
    keys = {"radius": 1, "competent": [1, 1], "units": "m"}
    assert matrix(tmp_path / "sites.csv", tmp_path / "run.csv", **keys).tolist() == [
        [0, 0],
        [0.5, 0],
    ]
