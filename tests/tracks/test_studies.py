"""Tracks in whole studies, in the commands and in the workflow."""

import os
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import particles
import pytest
import xarray as xr
from particles import nearest_point, network, plain_fates, plain_matrix
from support import model, run, shared_data, write_yaml
from workflows import snakemake

import notake
from notake import InputError
from notake.cli import main
from notake.seascapes.tracks import store

SITES = np.array([[179.9, -17], [180, -17.02], [180.1, -17], [180, -16.9]])
LABELS = ["S0", "S1", "S2", "S3"]
RUN = particles.random_run(np.random.default_rng(7), SITES, particles=200)
SITE_AT = nearest_point(SITES, 5)
SUPPLY = model(n="disperse(1) - n")


@pytest.fixture(scope="module")
def seascape(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tracks")
    tracks = {"tracks": str(particles.opendrift(RUN, folder)), "radius": 5, "competent": [1, 4]}
    table = str(particles.write_points(folder, SITES))
    return {"type": "sites", "table": table, "connectivity": tracks | {"mortality": 0.1}}


def changed(seascape, **keys):
    return seascape | {"connectivity": seascape["connectivity"] | keys}


def plain(competent=(1, 4), mortality=0.1, year=None):
    return plain_matrix(RUN, SITE_AT, 4, competent, mortality, year)


def plain_file(path, **keys):
    pd.DataFrame(plain(**keys), LABELS, LABELS).to_csv(path)
    return {"file": str(path), "rows": "destinations"}


@pytest.mark.parametrize(
    ("tracks", "keys", "sites", "expected"),
    [
        (
            "opendrift_1.14.nc",
            {"radius": 7.55, "competent": [0.5, 3]},
            [
                [14.17, 67.244],
                [14.12, 67.386],
                [13.747, 67.404],
                [12.778, 67.198],
                [14.031, 67.771],
            ],
            [0.175, 1.525, 8.775, 12, 20.625],
        ),
        (
            "parcels_2.4.zarr",
            {"radius": 5.05, "competent": [4.05, 10.5], "mortality": 0.1},
            [[39.945, 17.26], [40, 17.42], [40.08, 17.55], [39.97, 17.62]],
            [0.0119006, 0.33944289, 0.19496926, 0.03116115],
        ),
        (
            "parcels_4.0.parquet",
            {"radius": 6, "competent": [1.5, 5.5], "mortality": 0.2},
            [[10, 0], [10.2, 0], [10.4, 0], [10.52, 0.08], [10.7, 0.1]],
            [0, 0, 0, 2.68128018, 6.03288041],
        ),
    ],
)
def test_files_that_the_trackers_wrote(tracks, keys, sites, expected, tmp_path):
    """The settlers at each site if the sites release 1, 4, 9, ... larvae."""
    table = particles.write_points(tmp_path, np.array(sites))
    matrix = particles.matrix(table, shared_data(f"tracks/{tracks}"), **keys)
    np.testing.assert_allclose(matrix @ np.arange(1, len(sites) + 1) ** 2, expected, atol=1e-7)


def test_species_have_their_own_windows_and_follow_a_sweep_of_the_rest(seascape):
    two = model(a="disperse(1 + 0.001 * a) - 1.001 * a", b="disperse(1 + 0.001 * b) - 1.001 * b")
    keys = {"species": {"b": {"competent": [3, 5]}}}
    sweep = {"seascape.connectivity.mortality": [0, 0.3]}
    result = run(two, seascape=seascape | keys, sweep=sweep)
    for point, mortality in enumerate([0, 0.3]):
        for state, window in (("a", (1, 4)), ("b", (3, 5))):
            matrix = plain(window, mortality)
            expected = np.linalg.solve(1.001 * np.eye(4) - 0.001 * matrix, matrix.sum(axis=1))
            np.testing.assert_allclose(result.density.sel(state=state)[point], expected, rtol=1e-6)
    with pytest.raises(InputError, match=r"species\.b\.tracks: is required, unless"):
        run(two, seascape=seascape | keys | {"connectivity": None})


@pytest.mark.parametrize("order", ["cycle", "random", "mean"])
@pytest.mark.parametrize("kind", ["ages", "seasons"])
def test_ages_seasons_fleets_and_noise_run_as_with_the_plain_matrices(
    kind, order, seascape, tmp_path
):
    seasonal = "good * (1 + 0.8 * sin(2 * pi * t)) * disperse(4 * n) * (1 - n) - 0.3 * n"
    chosen, noisy, catch = {
        "ages": ("age_structured", "year_class", "0.2 * (age >= 2)"),
        "seasons": (model({"good": 1}, n=seasonal), "good", "0.4 * (mod(t, 1) < 0.5)"),
    }[kind]
    keys = {
        "analysis": {"type": "trajectory", "years": 6, "every": 1, "seed": 3},
        "reserves": {"sites": ["S1"]},
        "fleets": {"boats": {"catchability": {"n": catch}, "cost": 0.01, "spread": "profit"}},
        "noise": {noisy: {"sd": 0.4}},
    }
    years = [plain_file(tmp_path / f"{year}.csv", year=year) for year in (2019, 2020)]
    given = run(
        chosen, seascape=seascape | {"connectivity": {"years": years, "order": order}}, **keys
    )
    counted = run(chosen, seascape=changed(seascape, by="year", order=order), **keys)
    assert counted.status == 0 and counted.fleet_yield.std() > 0
    for name in ("density", "fleet_yield", "fleet_profit"):
        np.testing.assert_allclose(counted[name], given[name], rtol=1e-6)


def test_the_command_writes_files_that_read_back_as_the_matrix(seascape, tmp_path, capsys):
    study = write_yaml(tmp_path / "links.yaml", {"seascape": seascape})
    assert main(["connectivity", str(study), "-o", str(tmp_path)]) == 0
    assert "leading eigenvalue: " in capsys.readouterr().out
    fates = pd.DataFrame(plain_fates(RUN, SITE_AT, (1, 4), 0.1), columns=["from", "to", "alive"])
    settlers = fates[fates.alive > 0]
    with xr.open_dataset(tmp_path / "connectivity.nc") as written:
        assert written.connectivity.dims == ("source", "destination")
        np.testing.assert_array_equal(written.released, fates["from"].value_counts().sort_index())
        np.testing.assert_array_equal(written.settled, pd.crosstab(settlers["from"], settlers.to))
        one_link = (fates.alive * (fates.to == 1))[fates["from"] == 0]
        assert written.standard_error[0, 1] == pytest.approx(one_link.sem(ddof=0))
        assert written.eigenvalue == pytest.approx(np.linalg.eigvals(plain()).real.max())
        assert written.eigenvalue_low < written.eigenvalue < written.eigenvalue_high
    # As Marxan Connect reads it.
    np.testing.assert_allclose(pd.read_csv(tmp_path / "connectivity.csv", index_col=0), plain().T)
    for source in (
        {"file": tmp_path / "connectivity.nc", "variable": "connectivity"},
        {"file": tmp_path / "connectivity.csv", "rows": "sources"},
        {"file": tmp_path / "connectivity_edges.csv"},
    ):
        found, _, warnings = network(seascape["table"], source)
        np.testing.assert_allclose(found.matrices[None].toarray(), plain())
        assert not warnings
    assert (tmp_path / "connectivity.png").stat().st_size > 10_000


def test_the_command_writes_each_species_and_year(seascape, tmp_path):
    keys = changed(seascape, by="year") | {"species": {"n": {"mortality": 0}}}
    whole = {"model": SUPPLY, "seascape": keys, "analysis": {"type": "trajectory", "years": 1}}
    study = write_yaml(tmp_path / "links.yaml", whole)
    assert main(["connectivity", str(study), "-o", str(tmp_path)]) == 0
    for source in (
        {"years": tmp_path / "connectivity_n.nc", "variable": "connectivity"},
        {"years": tmp_path / "connectivity_n_edges.csv"},
    ):
        years = network(seascape["table"], source)[0].years[None]
        for year, matrix in zip((2019, 2020), years, strict=True):
            np.testing.assert_allclose(matrix.toarray(), plain(mortality=0, year=year))


def test_a_lone_site_without_settlers_is_drawn(seascape, tmp_path):
    table = str(particles.write_points(tmp_path, SITES[:1]))
    keys = changed(seascape, competent=[50, 60]) | {"table": table}
    study = write_yaml(tmp_path / "links.yaml", {"seascape": keys})
    assert main(["connectivity", str(study), "-o", str(tmp_path)]) == 0
    assert (tmp_path / "connectivity_edges.csv").read_text().split() == ["id1,id2,value", "S0,S0,0"]


def test_parquet_in_folders_of_parts(seascape, tmp_path):
    pytest.importorskip("pyarrow")
    keys = {"radius": 5, "competent": [1, 4], "mortality": 0.1}
    (folder := tmp_path / "parts.parquet").mkdir()
    with pytest.raises(InputError, match=r"no \.parquet file"):
        particles.matrix(seascape["table"], folder, **keys)
    rows = particles.rows(RUN)
    rows.assign(day=rows.time.dt.day).to_parquet(folder, partition_cols=["day"])
    np.testing.assert_allclose(particles.matrix(seascape["table"], folder, **keys), plain())


@pytest.mark.parametrize("form", ["dates", "spans", "index"])
def test_tracks_in_memory(seascape, form):
    pytest.importorskip("pyarrow")
    rows = particles.rows(RUN)
    if form == "spans":
        rows["time"] -= rows.time.min()
    rows = rows.set_index(["particle", "time"]) if form == "index" else rows
    result = run(SUPPLY, seascape=changed(seascape, tracks=rows))
    np.testing.assert_allclose(result.density[0], plain().sum(axis=1), rtol=1e-6)


def test_workers_of_a_run_in_python_find_its_counts(seascape, monkeypatch):
    from notake.studies import parallel

    def as_a_worker(study, points, progress, cores):
        found.extend(Path(os.environ[store.FOLDER_VARIABLE]).iterdir())
        return parallel.solve_points(study, points, progress, 1)

    found = []
    monkeypatch.delenv(store.FOLDER_VARIABLE, raising=False)
    monkeypatch.setattr(parallel, "core_count", int)
    monkeypatch.setattr(parallel, "solve_on_cores", as_a_worker)
    study = {"model": SUPPLY, "seascape": changed(seascape, mortality=0.123)}
    notake.run(study | {"analysis": {"type": "steady_state"}}, cores=2)
    assert found and store.FOLDER_VARIABLE not in os.environ


def test_of_many_that_ask_at_once_one_counts(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "_HEARTBEAT_SECONDS", 0.05)
    counted, together = [], threading.Barrier(4)

    def count():
        counted.append(threading.Event().wait(0.2))
        return {"settled": np.arange(3)}

    def ask(_):
        together.wait()
        return store.stored(lambda: b"tracks", count)["settled"].tolist()

    with store.keeping_counts_in(tmp_path), ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, range(4))) == [[0, 1, 2]] * 4 and len(counted) == 1
        # A damaged file, and the marker of a process that was killed.
        (file,) = tmp_path.iterdir()
        file.write_bytes(file.read_bytes()[:-30])
        file.with_suffix(".counting").touch()
        assert list(pool.map(ask, range(4))) == [[0, 1, 2]] * 4
    assert len(counted) > 1 and list(tmp_path.iterdir()) == [file]


@pytest.mark.slow
def test_the_workflow_counts_once_for_all_studies_and_again_if_the_tracks_change(
    seascape, tmp_path
):
    assert main(["init", "--starter", str(tmp_path)]) == 0
    (tmp_path / "config/studies/my_study.yaml").unlink()
    seascape = changed(seascape, tracks=str(particles.shuffled_csv(RUN, tmp_path)))
    for name in ("one", "two"):
        study = {"model": SUPPLY, "seascape": seascape, "analysis": {"type": "steady_state"}}
        write_yaml(tmp_path / f"config/studies/{name}.yaml", study)
    assert snakemake(tmp_path, "--cores", "2", "-n")[0] == 0
    assert not (tmp_path / "results").exists()
    (counts,) = (tmp_path / ".snakemake/tracks").iterdir()
    written = counts.stat().st_mtime_ns
    assert snakemake(tmp_path, "--cores", "2", "results/one/data.nc", "results/two/data.nc")[0] == 0
    assert list(counts.parent.iterdir()) == [counts] and counts.stat().st_mtime_ns == written
    with xr.open_dataset(tmp_path / "results/two/data.nc") as result:
        np.testing.assert_allclose(result.density[0], plain().sum(axis=1), rtol=1e-6)
    particles.shuffled_csv(particles.Run(*(v[:90] for v in vars(RUN).values())), tmp_path)
    assert snakemake(tmp_path, "--cores", "1", "-n")[0] == 0
    assert len(list(counts.parent.iterdir())) == 2
