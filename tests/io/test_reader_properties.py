"""Whatever is written is read back unchanged, and damage gives a result or an InputError."""

import os
import struct
import zlib
from contextlib import suppress
from functools import partial

import numpy as np
import openpyxl
import pytest
import xarray as xr
from reading import box, geojson, geotiff, quietly, read, sites, write
from scipy.io import savemat
from scipy.sparse import csc_array

from notake import InputError
from notake.io import isolation

NAMES = [
    lambda n: f"S{n}",
    lambda n: str(100 + 7 * n),
    lambda n: f"Île {n}, north",
    lambda n: f"34.{n + 1}0",
    lambda n: f"#{n}",
]


def network(seed):
    """Labels, and flows with rows as sources. Every site keeps some of its own larvae."""
    rng = np.random.default_rng(seed)
    size = rng.integers(4, 9)
    flow = rng.random((size, size)) * (rng.random((size, size)) < 0.6) + np.eye(size)
    return [NAMES[seed % len(NAMES)](n) for n in rng.permutation(size)], flow / 20, rng


def delimited(path, rows, rng):
    mark = rng.choice(list(",;\t| "))
    comma, quote = mark in ";\t" and rng.random() < 0.5, rng.random() < 0.5

    comma = comma and not any("." in str(row[0]) for row in rows)  # labels such as 34.10

    def cell(value):
        if not isinstance(value, str):
            return repr(float(value)).replace(".", "," if comma else ".")
        return f'"{value}"' if quote or not value or set(value) & {mark, ","} else value

    text = rng.choice(["\n", "\r\n", "\r"]).join(mark.join(map(cell, row)) for row in rows)
    path.write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))


def xlsx(path, rows, rng):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)


def r_frame(path, rows, rng):
    import pandas as pd

    rdata = pytest.importorskip("rdata")
    frame = pd.DataFrame(rows[1:], columns=[name or "site" for name in rows[0]])
    frame = frame.astype({name: object for name in frame if frame[name].dtype.kind != "f"})
    rdata.write_rds(path, frame) if path.suffix == ".rds" else rdata.write_rda(path, {"d": frame})


def r_bytes(value, **attributes):
    """R's XDR serialization of a vector or list with attributes (R Internals, section 1.8)."""
    kind, flag = 19 if isinstance(value, tuple) else 16, 512 * bool(attributes)
    if isinstance(value, tuple):
        body = b"".join(value)
    elif isinstance(value, list):
        body = b"".join(struct.pack(">ii", 0x8009, len(a.encode())) + a.encode() for a in value)
    elif value is not None:
        kind, form = (13, ">i4") if value.dtype.kind == "i" else (14, ">f8")
        body = value.astype(form).tobytes()
    # None stands for an S4 object, which has nothing but attributes.
    out = (
        struct.pack(">i", 0x10319)
        if value is None
        else struct.pack(">ii", kind + flag, len(value)) + body
    )
    for name, inner in attributes.items():
        out += struct.pack(">iiii", 0x402, 1, 0x40009, len(name)) + name.encode() + inner
    return out + struct.pack(">i", 254) * bool(attributes)


def rds(path, content):
    pytest.importorskip("rdata")
    path.write_bytes(
        zlib.compress(b"X\n" + struct.pack(">iii", 2, 0x40300, 0x20300) + content, wbits=31)
    )


def r_matrix(path, labels, flow, axes=("from", "to")):
    names = r_bytes((r_bytes(labels),) * 2, **({"names": r_bytes(list(axes))} if axes else {}))
    rds(path, r_bytes(flow.ravel("F"), dim=r_bytes(np.array(flow.shape)), dimnames=names))


def r_sparse(path, labels, flow):
    matrix = csc_array(flow)
    slots = {"i": matrix.indices, "p": matrix.indptr, "x": matrix.data, "Dim": np.array(flow.shape)}
    slots |= {"Dimnames": (r_bytes(labels),) * 2, "class": ["dgCMatrix"]}
    rds(path, r_bytes(None, **{name: r_bytes(value) for name, value in slots.items()}))


def matlab_73(path, flow, sparse):
    """MATLAB's HDF5 layout: a header of 512 bytes, and arrays with their axes reversed."""
    pytest.importorskip("pymatreader")
    import h5py

    with h5py.File(path, "w", userblock_size=512) as file:
        group = file.create_group("run")
        group.attrs["MATLAB_class"] = np.bytes_("struct")
        if sparse:
            stored, matrix = group.create_group("flow"), csc_array(flow)
            stored.update(
                data=matrix.data, ir=matrix.indices.astype("u8"), jc=matrix.indptr.astype("u8")
            )
            stored.attrs["MATLAB_sparse"] = np.uint64(len(flow))
        else:
            stored = group.create_dataset("flow", data=flow.T)
        stored.attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def as_square(save):
    def write_square(path, labels, flow, rng):
        order = rng.permutation(len(labels))
        rows = [[label, *row[order].tolist()] for label, row in zip(labels, flow, strict=True)]
        save(path, [["", *(labels[i] for i in order)], *rows], rng)

    return write_square


def as_edges(save):
    def write_edges(path, labels, flow, rng):
        rows = [
            [labels[i], labels[j], float(flow[i, j])] for i, j in rng.permutation(np.argwhere(flow))
        ]
        save(path, [["source", "destination", "p"], *rows], rng)

    return write_edges


def netcdf(form):
    def write_netcdf(path, labels, flow, rng):
        axes = {"source": labels, "sink": labels}
        xr.Dataset({"p": (list(axes), flow)}, axes).to_netcdf(path, format=form, engine="netcdf4")

    return write_netcdf


NETWORKS = {
    "square.csv": as_square(delimited),
    "edges.csv": as_edges(delimited),
    "square.xlsx": as_square(xlsx),
    "edges.xlsx": as_edges(xlsx),
    "square.rds": as_square(r_frame),
    "edges.RData": as_edges(r_frame),
    "matrix.rds": lambda path, labels, flow, _: r_matrix(path, labels, flow),
    "plain.rds": lambda path, labels, flow, _: r_matrix(path, labels, flow, None),
    "sparse.rds": lambda path, labels, flow, _: r_sparse(path, labels, flow),
    "classic.nc": netcdf("NETCDF3_CLASSIC"),
    "hdf5.nc": netcdf("NETCDF4"),
    "dense.mat": lambda path, _, flow, __: savemat(path, {"flow": flow}, do_compression=True),
    "sparse.mat": lambda path, _, flow, __: savemat(path, {"a": {"flow": csc_array(flow)}}),
    "dense73.mat": lambda path, _, flow, __: matlab_73(path, flow, False),
    "sparse73.mat": lambda path, _, flow, __: matlab_73(path, flow, True),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", NETWORKS)
def test_a_random_network_is_read_back(tmp_path, name):
    for seed in range(30 if name.endswith("csv") else 5):
        labels, flow, rng = network(seed)
        NETWORKS[name](file := tmp_path / f"{seed}{name}", labels, flow, rng)
        built = quietly({"type": "sites", "connectivity": file, "rows": "sources"})
        order = built.index(range(1, len(flow) + 1) if name.endswith("mat") else labels)
        assert built.cells == len(flow)
        np.testing.assert_allclose(
            built.connectivity().toarray().T[np.ix_(order, order)], flow, rtol=1e-14
        )


def points(path, rows, rng):
    pyogrio = pytest.importorskip("pyogrio")
    import shapely

    columns = dict(zip(rows[0], map(np.array, zip(*rows[1:], strict=True)), strict=True))
    shapes = shapely.to_wkb(shapely.points(columns.pop("lon"), columns.pop("lat")))
    columns["site"] = columns["site"].astype(object)
    pyogrio.raw.write(
        path,
        shapes,
        list(columns.values()),
        list(columns),
        geometry_type="Point",
        crs="EPSG:4326",
        encoding="utf-8",
    )


TABLES = {"a.csv": delimited, "a.xlsx": xlsx, "a.rds": r_frame} | dict.fromkeys(
    ("a.gpkg", "a.shp", "a.geojson"), points
)


def site_table(path, seed):
    labels, flow, rng = network(seed)
    values = rng.random((len(labels), 4)) * [1000, 5, 170, -80]
    rows = [[labels[i], *values[i].tolist()] for i in rng.permutation(len(labels))]
    TABLES["a" + path.suffix](path, [["site", "area", "cost", "lon", "lat"], *rows], rng)
    return labels, flow, values


@pytest.mark.parametrize("name", TABLES)
def test_a_random_site_table_is_read_back(tmp_path, name):
    for seed in range(30 if name.endswith("csv") else 5):
        labels, flow, values = site_table(file := tmp_path / f"{seed}{name}", seed)
        NETWORKS["square.csv"](
            matrix := tmp_path / f"m{seed}.csv", labels, flow, np.random.default_rng(0)
        )
        built = quietly({"type": "sites", "connectivity": matrix, "rows": "sources", "table": file})
        assert built.labels == labels
        np.testing.assert_allclose(
            np.column_stack([built.area, built.cost, built.coordinates]), values, rtol=1e-12
        )


def raster(path, seed):
    """Writes a random raster in any order of its axes, and returns it with north up."""
    rng = np.random.default_rng(seed)
    values = rng.random(rng.integers(2, 7, 2))
    values[0, 0] = np.nan
    if path.suffix == ".tif":
        geotiff(path, values, 179.98, 1, 0.01)
    elif path.suffix == ".mat":
        savemat(path, {"h": values})
    elif path.suffix == ".rds":
        rds(path, r_bytes(values.ravel("F"), dim=r_bytes(np.array(values.shape))))
    else:
        lat, lon = (
            1 - 0.01 * np.arange(len(values)),
            (359.985 + 0.01 * np.arange(values.shape[1])) % 360 - 180,
        )
        array = xr.DataArray(values, {"lat": lat, "lon": lon}, name="h")
        array = array[:: rng.choice([1, -1]), :: rng.choice([1, -1])].transpose(
            *rng.permutation(array.dims)
        )
        array.to_netcdf(path, format="NETCDF3_CLASSIC", engine="netcdf4")
    return values


@pytest.mark.parametrize("suffix", ["tif", "mat", "rds", "nc"])
def test_a_random_raster_is_read_back(tmp_path, suffix):
    for seed in range(5):
        values = raster(file := tmp_path / f"{seed}.{suffix}", seed)
        built = quietly({"type": "grid", "habitat": file, "cell_size": 1})
        np.testing.assert_array_equal(built.spread(built.field("habitat")), values)


def mutations(path, count):
    """Yields copies of a file with bytes changed, removed, repeated or cut off."""
    content, rng = path.read_bytes(), np.random.default_rng(zlib.crc32(path.name.encode()))
    packed = content.startswith(b"\x1f\x8b")
    content = zlib.decompress(content, 31) if packed else content  # or a checksum catches all
    for number in range(count):
        damaged = bytearray(content)
        for _ in range(rng.integers(1, 4)):
            at, span = rng.integers(len(damaged) + 1), rng.integers(1, 12)
            mark = bytes([rng.choice(list(b'#",;\n\t -.0e9'))])
            edits = [
                (1, rng.bytes(1)),
                (1, mark),
                (0, mark),
                (span, b""),
                (0, damaged[at : at + span]),
                (len(damaged), b""),
            ]
            length, new = edits[rng.choice(6, p=[0.3, 0.3, 0.15, 0.1, 0.1, 0.05])]
            damaged[at : at + length] = new
        (copy := path.with_stem(f"{path.stem}_{number}")).write_bytes(damaged)
        yield copy


@pytest.fixture(autouse=True)
def short_patience(monkeypatch):
    monkeypatch.setattr(isolation, "LEAST_SECONDS", 0.5)


@pytest.mark.parametrize("fault", [partial(os._exit, 9), partial(sum, range(10**15))])
def test_a_library_that_crashes_or_loops_is_stopped(tmp_path, fault):
    with pytest.raises(InputError, match="is damaged"):
        isolation.isolated(fault, tmp_path / write(tmp_path, "a.nc", ""))


def survives(keys, reserves=None):
    with suppress(InputError):
        built, _ = read(keys, reserves)
        assert np.isfinite([built.area, built.protected]).all()
        return True
    return False


@pytest.mark.slow
@pytest.mark.parametrize("name", NETWORKS)
def test_damaged_connectivity(tmp_path, name):
    labels, flow, _ = network(0)
    NETWORKS[name](file := tmp_path / name, labels, flow, np.random.default_rng(11))
    copies = mutations(file, 120 if name.endswith("csv") else 15)
    assert False in {
        survives({"type": "sites", "connectivity": copy, "rows": "sources"}) for copy in copies
    }


@pytest.mark.parametrize("name", [name for name in TABLES if name != "a.shp"])
def test_damaged_site_tables(tmp_path, name):
    labels, flow, _ = site_table(file := tmp_path / name, 5)
    NETWORKS["square.csv"](matrix := tmp_path / "m.csv", labels, flow, np.random.default_rng(0))
    keys = {"type": "sites", "connectivity": matrix, "rows": "sources"}
    copies = mutations(file, 120 if name.endswith("csv") else 15)
    assert False in {survives(keys | {"table": copy}) for copy in copies}


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["tif", "mat", "rds", "nc"])
def test_damaged_rasters(tmp_path, suffix):
    raster(file := tmp_path / f"h.{suffix}", 0)
    assert False in {
        survives({"type": "grid", "habitat": copy, "cell_size": 1}) for copy in mutations(file, 15)
    }


def test_damaged_polygons(tmp_path):
    keys = sites(tmp_path, table="site,lon,lat\nA,179.9,-17\nB,179.2,-17\nC,-179.2,-17\n")
    file = tmp_path / geojson(
        tmp_path, "r.geojson", [[box(179.5, -18, -179.5, -16), box(179, -18, 179.6, -17)]]
    )
    assert False in {survives(keys, {"polygons": copy}) for copy in mutations(file, 80)}


def test_r_data_that_cannot_be_read_says_what_to_do(tmp_path):
    (tmp_path / "m.RData").write_bytes(zlib.compress(b"RDX3\nX\n" + bytes(40), wbits=31))
    with pytest.raises(InputError, match=r"R data.*write\.csv"):
        read({"type": "sites", "connectivity": tmp_path / "m.RData", "rows": "sources"})


def test_the_names_of_an_r_matrix_may_contradict_rows(tmp_path):
    r_matrix(tmp_path / "m.rds", *network(0)[:2], ("to", "from"))
    with pytest.raises(InputError, match="set `rows: destinations`"):
        read({"type": "sites", "connectivity": tmp_path / "m.rds", "rows": "sources"})
