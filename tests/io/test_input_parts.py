"""Whatever is read along with a named file counts as part of it, for the cache and for memos."""

import hashlib
import os
import shutil
import sqlite3
import time
from contextlib import closing

import numpy as np
import pytest

from notake.input_files import change_stamp, content_digest
from notake.input_parts import is_input
from notake.io.features import FeatureSource, read_features
from notake.io.rasters import RasterSource, read_raster
from notake.studies.fingerprints import digest


def write(path, content="1"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content, encoding="utf-8")
    return path


def marks(path):
    return content_digest(path), digest(path), change_stamp(path)


def all_differ(*every):
    return all(len(set(kind)) == len(every) for kind in zip(*every, strict=True))


@pytest.mark.parametrize(
    ("named", "other"),
    [
        *(("a.tif", f"a.tif.{end}") for end in ("aux.xml", "ovr", "msk", "msk.ovr", "AUX.XML")),
        *(("a.tif", f"a.{end}") for end in ("tfw", "tifw", "wld", "prj", "aux", "tab", "TFW")),
        ("a.b[1].tiff", "A.B[1].tiffw"),
        *(("a.shp", f"a.{end}") for end in ("dbf", "shx", "prj", "cpg", "DBF")),
        ("a.gpkg", "a.gpkg-wal"),
        ("a.gpkg", "a.gpkg-journal"),
        ("a.gdb/a01.gdbtable", "a.gdb/a02.gdbtable"),
        ("a.zarr/.zgroup", "a.zarr/lon/0.1"),
        ("a/.zgroup", "a/lon/.zattrs"),
        ("a.parquet/0.parquet", "a.parquet/year=2001/0.parquet"),
    ],
)
def test_adding_editing_or_removing_a_part_is_noticed(tmp_path, named, other):
    write(tmp_path / named)
    path = tmp_path / named.partition("/")[0]
    assert is_input(path)
    alone = marks(path)
    write(tmp_path / other)
    added = marks(path)
    write(tmp_path / other, "22")
    assert all_differ(alone, added, marks(path))
    (tmp_path / other).unlink()
    assert marks(path) == alone


@pytest.mark.parametrize(
    ("named", "other"),
    [
        ("a.shp", "a.yaml"),
        ("a.tif", "a2.tfw"),
        ("a.tif", "a.png.aux.xml"),
        ("a.csv", "a.dbf"),
        ("a.gpkg", "a.gpkg-shm"),
        ("a.gdb/a01.gdbtable", "a.gdb/_gdb.PC.123.sr.lock"),
    ],
)
def test_other_files_do_not_count(tmp_path, named, other):
    write(tmp_path / named)
    path = tmp_path / named.partition("/")[0]
    before = marks(path)
    write(tmp_path / other)
    assert marks(path) == before


def test_a_lone_file_keeps_its_released_digest(tmp_path):
    expected = hashlib.sha256(hashlib.sha256(b"1").digest()).hexdigest()
    assert [content_digest(write(tmp_path / n)) for n in ("a.csv", "b.tif")] == [expected] * 2


def test_a_folder_counts_by_its_content_and_the_names_in_it(tmp_path):
    write(tmp_path / "a.zarr/x/0")
    copy = shutil.copytree(tmp_path / "a.zarr", tmp_path / "b.zarr")
    assert content_digest(copy) == content_digest(tmp_path / "a.zarr")
    (copy / "x/0").rename(copy / "x/1")
    assert content_digest(copy) != content_digest(tmp_path / "a.zarr")
    assert not is_input(tmp_path)


def test_the_sources_of_a_virtual_raster_count_even_in_a_circle(tmp_path):
    source = '<SourceFilename relativeToVRT="1">{}</SourceFilename>'.format
    outer = write(tmp_path / "a.vrt", source("in/b.vrt") + source('NETCDF:"t.nc":sst'))
    write(tmp_path / "in/b.vrt", source("c&amp;d.tif") + source("../a.vrt"))
    seen = [marks(outer)]
    for name in ("in/c&d.tif", "in/c&d.tif.aux.xml", "t.nc"):
        write(tmp_path / name)
        seen.append(marks(outer))
    assert all_differ(*seen)


def test_a_link_has_the_parts_of_its_target(tmp_path):
    (tmp_path / "link.tif").symlink_to(write(tmp_path / "far/a.tif"))
    before = marks(tmp_path / "link.tif")
    write(tmp_path / "far/a.tfw")
    assert all_differ(before, marks(tmp_path / "link.tif"))


def test_an_edit_is_seen_where_times_are_coarse_and_ctime_is_the_creation(tmp_path, monkeypatch):
    path, real, now = write(tmp_path / "a.csv"), type(tmp_path).stat, int(time.time())

    def as_on_a_memory_stick(file, **keys):
        times = dict.fromkeys(("st_mtime_ns", "st_ctime_ns"), now * 10**9)
        return os.stat_result((*real(file, **keys)[:7], now, now, now), times)

    monkeypatch.setattr(type(tmp_path), "stat", as_on_a_memory_stick)
    monkeypatch.setattr(time, "time", lambda: now + 0.5)
    before = marks(path)
    assert all_differ(before, marks(write(path, "2")))


@pytest.mark.filterwarnings("ignore:Dataset has no geotransform")
def test_a_raster_is_read_again_when_its_world_file_or_nodata_changes(tmp_path):
    rasterio, path = pytest.importorskip("rasterio"), tmp_path / "a.tif"
    with rasterio.open(path, "w", "GTiff", 2, 2, 1, dtype="float64") as image:
        image.write(np.array([[[1.0, 2], [3, 4]]]))
    source = RasterSource(file=path)
    assert read_raster(source).frame is None
    write(tmp_path / "a.tfw", "5\n0\n0\n-5\n0\n0\n")
    assert read_raster(source).frame.width == 5
    band = '<PAMRasterBand band="1"><NoDataValue>4</NoDataValue></PAMRasterBand>'
    write(tmp_path / "a.tif.aux.xml", f"<PAMDataset>{band}</PAMDataset>")
    assert np.isnan(read_raster(source).values[1, 1])


def test_a_geopackage_is_read_with_the_edits_in_its_log(tmp_path):
    pyogrio, shapely = pytest.importorskip("pyogrio"), pytest.importorskip("shapely")
    path, shapes = tmp_path / "a.gpkg", shapely.to_wkb([shapely.Point(0, 0)])
    keys = {"geometry_type": "Point", "crs": "EPSG:4326", "layer_options": {"SPATIAL_INDEX": "NO"}}
    pyogrio.raw.write(path, shapes, [np.array([1])], ["cost"], **keys)
    with closing(sqlite3.connect(path, isolation_level=None)) as editor:
        editor.execute("PRAGMA journal_mode = WAL")
        before = marks(path)
        assert read_features(FeatureSource(file=path)).attributes.cells(0) == ["1"]
        assert marks(path)[0] == before[0]
        editor.execute("UPDATE a SET cost = 7")
        assert all_differ(before, marks(path))
        assert read_features(FeatureSource(file=path)).attributes.cells(0) == ["7"]
