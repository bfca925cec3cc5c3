"""R's dates, matrix classes and workspaces."""

import numpy as np
import pytest
from r_files import NULL, data_frame, function, r, s4, save_rds, save_workspace
from reading import FLOW, quietly
from scipy import sparse
from series import quiet_series

from notake import InputError

pytest.importorskip("rdata")

DAYS = np.array([11323.0, 11688, 12053])  # from 1970 to the starts of 2001, 2002 and 2003
UPPER = np.triu(FLOW + FLOW.T)
SYMMETRIC = UPPER + np.triu(UPPER, 1).T
STRICT = np.triu(UPPER, 1)


def flows_in(connectivity):
    built = quietly({"type": "sites", "rows": "destinations", "connectivity": connectivity})
    return built.labels, built.network.matrices[None].toarray()


@pytest.mark.parametrize(
    "times",
    [
        r(DAYS, {"class": "Date"}),
        r(DAYS.astype(int), {"class": ["IDate", "Date"]}),
        r(DAYS * 86400, {"class": ["POSIXct", "POSIXt"], "tzone": ""}),
        r(DAYS * 86400 + 8 * 3600, {"class": ["POSIXct", "POSIXt"], "tzone": "Etc/GMT+8"}),
        r([1, 2, 3], {"class": "factor", "levels": ["2001/02", "2002/03", "2003/04"]}),
    ],
    ids=["Date", "IDate", "POSIXct", "local midnight", "seasons"],
)
def test_a_column_of_dates(tmp_path, times):
    file = save_rds(tmp_path / "f.rds", data_frame(3, when=times, F=[0.1, 0.2, 0.4]))
    times, values = quiet_series({"file": file, "time": "when", "column": "F", "start": 2001})
    assert (times.tolist(), values.tolist()) == ([0, 1, 2], [0.1, 0.2, 0.4])


def test_a_time_series(tmp_path):
    series = r([0.1, 0.2, 0.4], {"tsp": [2001.5, 2002, 4], "class": "ts"})
    times, _ = quiet_series({"file": save_rds(tmp_path / "f.rds", series), "start": 2001})
    assert times.tolist() == [0.5, 0.75, 1]


def by_column(matrix):
    stored = sparse.csc_array(matrix)
    return {"i": stored.indices, "p": stored.indptr, "x": stored.data}


def by_row(matrix):
    stored = sparse.csr_array(matrix)
    return {"j": stored.indices, "p": stored.indptr, "x": stored.data}


def triplets(matrix):
    stored = sparse.coo_array(matrix)
    return {"i": stored.row, "j": stored.col, "x": stored.data}


CLASSES = {
    "dgC": (by_column(FLOW), FLOW),
    "dgR": (by_row(FLOW), FLOW),
    "dgT": (triplets(FLOW), FLOW),
    "dsC": (by_column(UPPER) | {"uplo": "U"}, SYMMETRIC),
    "dsT": (triplets(UPPER.T) | {"uplo": "L"}, SYMMETRIC),
    "dtC": (by_column(STRICT) | {"uplo": "U", "diag": "U"}, STRICT + np.eye(3)),
    "dtR": (by_row(UPPER) | {"uplo": "U", "diag": "N"}, UPPER),
    "lgC": (by_column(FLOW > 0), FLOW > 0),
    "ngC": ({key: by_column(FLOW)[key] for key in "ip"}, FLOW > 0),
    "dge": ({"x": FLOW}, FLOW),
    "dsy": ({"x": UPPER + np.tril(np.ones(3), -1), "uplo": "U"}, SYMMETRIC),
    "dsp": ({"x": UPPER.T[np.tril_indices(3)], "uplo": "U"}, SYMMETRIC),
    "dtr": ({"x": FLOW, "uplo": "L", "diag": "N"}, np.tril(FLOW)),
    "ddi": ({"x": [0.1, 0.2, 0.3], "diag": "N"}, np.diag([0.1, 0.2, 0.3])),
    "ldi": ({"x": np.zeros(0, bool), "diag": "U"}, np.eye(3)),
    "p": ({"perm": [2, 3, 1]}, np.eye(3)[[1, 2, 0]]),
}


@pytest.mark.parametrize("name", CLASSES)
def test_the_classes_of_the_matrix_package(tmp_path, name):
    slots, expected = CLASSES[name]
    labels = (NULL if name[:2] == "ds" else list("ABC"), list("ABC"))
    matrix = s4(f"{name}Matrix", Dim=[3, 3], Dimnames=labels, **slots)
    labels, found = flows_in(save_rds(tmp_path / "m.rds", matrix))
    assert labels == list("ABC")
    np.testing.assert_array_equal(found, expected)


def test_a_workspace_with_other_objects(tmp_path):
    matrix = r(FLOW, {"dim": [3, 3]})
    objects = {".Random.seed": [1, 2], "f": function(), "fit": {"family": function(), "m": matrix}}
    np.testing.assert_array_equal(flows_in(save_workspace(tmp_path / "a.RData", objects))[1], FLOW)
    file = save_workspace(tmp_path / "b.RData", {"broken": s4("dgCMatrix"), "m": matrix})
    np.testing.assert_array_equal(flows_in({"file": file, "variable": "m"})[1], FLOW)
    for variable in ("broken", None):
        with pytest.raises(InputError, match="its object 'broken' cannot be read"):
            flows_in({"file": file, "variable": variable})
