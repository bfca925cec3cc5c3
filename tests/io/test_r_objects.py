"""Data beside R's code and raw bytes, and the less usual classes of columns and series."""

import gzip
import shutil
import struct
import subprocess

import numpy as np
import pytest
from r_files import NULL, data_frame, fitted_model, r, raw, save_rds, save_workspace
from series import quiet_series

from notake import InputError

pytest.importorskip("rdata")

YEARS, RATES = [2001, 2002, 2003], [0.1, 0.2, 0.4]
DAYS = np.array([11323.0, 11688, 12053])  # from 1970 to the starts of those years
COLUMNS = {"time": "when", "column": "F"}
CLOCK = {"sec": [0.0] * 3, "min": [0] * 3, "hour": [0] * 3, "mday": [1] * 3, "mon": [0] * 3}


def assert_rates(file, **keys):
    times, values = quiet_series({"file": str(file), "start": 2001, **keys})
    assert (times.tolist(), values.tolist()) == ([0, 1, 2], RATES)


def test_data_beside_raw_bytes_and_a_model(tmp_path):
    rates = data_frame(3, when=YEARS, F=RATES, photo=raw(b"abc"))
    objects = {"model": fitted_model(), "seed": raw(b"\0\1"), "rates": rates}
    assert_rates(save_workspace(tmp_path / "w.RData", objects), **COLUMNS)


def test_a_name_that_first_stands_within_code(tmp_path):
    file = tmp_path / "w.RData"
    save_workspace(file, {"model": fitted_model()})
    named_when = struct.pack(">2i", 2 | 1 << 10, 255 | 3 << 8)
    rates = data_frame(3, when=YEARS, F=RATES)
    file.write_bytes(gzip.compress(file.read_bytes()[:-4] + named_when + rates + NULL))
    assert_rates(file, variable="when", **COLUMNS)


@pytest.mark.parametrize(
    "columns",
    [
        {"when": r(CLOCK | {"year": [101, 102, 103]}, {"class": ["POSIXlt", "POSIXt"]})},
        {"when": r(np.array(YEARS, np.int64).view(float), {"class": "integer64"})},
        {"when": r(DAYS, {"class": ["yearmonth", "vctrs_vctr"]})},
        {"F": r(RATES, {"dim": [3, 1]})},
        {"unused": r(np.ones(6), {"dim": [3, 2]})},
    ],
    ids=["POSIXlt", "integer64", "yearmonth", "scaled", "matrix"],
)
def test_classes_of_columns(tmp_path, columns):
    frame = data_frame(3, **{"when": YEARS, "F": RATES} | columns)
    assert_rates(save_rds(tmp_path / "f.rds", frame), **COLUMNS)


def test_a_column_of_an_aggregate(tmp_path):
    both = r([9, 9, 9, *RATES], {"dim": [3, 2], "dimnames": (NULL, ["n", "mean"])})
    file = save_rds(tmp_path / "f.rds", data_frame(3, when=YEARS, F=both))
    assert_rates(file, time="when", column="F.mean")


@pytest.mark.parametrize(
    "attributes",
    [
        {"names": ["2001", "2002", "2003"]},
        {"index": r(DAYS, {"class": "Date"}), "class": "zoo"},
        {"dim": [3, 1], "index": DAYS * 86400, "class": ["xts", "zoo"]},
    ],
    ids=["names", "zoo", "xts"],
)
def test_series_that_are_no_frames(tmp_path, attributes):
    assert_rates(save_rds(tmp_path / "f.rds", r(RATES, attributes)))


def test_a_file_that_is_cut_short(tmp_path):
    file = tmp_path / "f.rds"
    save_rds(file, data_frame(3, when=YEARS, F=RATES))
    file.write_bytes(file.read_bytes()[:-9])
    with pytest.raises(InputError, match="ends too soon"):
        assert_rates(file, **COLUMNS)


@pytest.mark.skipif(not shutil.which("Rscript"), reason="needs R")
def test_workspaces_that_r_itself_saved(tmp_path):
    script = """
        rates <- data.frame(when = 2001:2003, F = c(.1, .2, .4), remark = c("", "a b", NA))
        a <- list(glm(F ~ 1, data = rates, family = Gamma), mean, sum, serialize(1, NULL))
        save(a, rates, file = "xz.RData", compress = "xz")
        save(a, rates, file = "text.RData", ascii = TRUE)
        save(a, rates, file = "old.RData", version = 2, compress = "bzip2")
    """
    (tmp_path / "save.R").write_text(script, encoding="utf-8")
    subprocess.run(["Rscript", "save.R"], cwd=tmp_path, check=True)
    for name in ("xz", "text", "old"):
        assert_rates(tmp_path / f"{name}.RData", variable="rates", **COLUMNS)
