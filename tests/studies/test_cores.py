import os
import signal

import pytest
import xarray as xr
from support import coast, model

import notake
from notake.studies.workers import Workers

STUDY = {
    "model": model({"H": 0, "a": -1}, n="disperse(n, 2) + a * n * n - H * fished * n"),
    "seascape": coast(cells=60),
    "reserves": {"fraction": 0.3},
    "analysis": {"type": "steady_state"},
    "scenarios": {"bounded": {}, "exploding": {"a": 1}},
    "sweep": {"H": [0.1, 0.2, 0.3, 0.4, 0.5]},
}


@pytest.mark.filterwarnings("ignore::notake.NotakeWarning")
def test_two_cores_give_what_one_does(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    alone = notake.run(STUDY)
    monkeypatch.delattr("notake.studies.parallel.solve_points")  # only workers can solve now
    xr.testing.assert_identical(notake.run(STUDY, cores=2), alone)


@pytest.mark.parametrize("cores", [0, -1, 1.5, True, "many"])
def test_a_bad_number_of_cores_is_refused(cores):
    with pytest.raises(notake.InputError, match="cores: should be a whole number"):
        notake.run(STUDY, cores=cores)


def test_a_worker_is_reused_survives_errors_and_is_replaced_if_it_dies():
    workers = Workers()
    try:
        first = workers.call("os:getpid")
        with pytest.raises(ValueError, match="math domain"):
            workers.call("math:sqrt", -1)
        assert workers.call("os:getpid") == first
        with pytest.raises(OSError, match="died"):
            workers.call("os:kill", first, signal.SIGKILL)
        assert workers.call("os:getpid") != first
    finally:
        workers.close()
