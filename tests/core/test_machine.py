"""What depends on the processor. Run as a script, this solves the studies with one vector width."""

import os
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from support import ROOT, coast, model, problem

import notake
from notake.core import _core

SETTING = "NOTAKE_VECTOR_WIDTH"
# Widths differ in rounding alone, by the grouping of sums and by fused multiply-adds.
ROUNDING = 1e-10


def studies(folder):
    """Between them they reach each family of vector loops. Sizes leave a part of a vector over."""

    def grid(name, sea):
        xr.Dataset({"sea": (("y", "x"), 1.0 * sea)}).to_netcdf(folder / name)
        return {"type": "grid", "habitat": folder / name, "cell_size": 1}

    south, east = np.indices((19, 21))
    shore, rectangle = grid("shore.nc", east > 3 + np.sin(south)), grid("open.nc", east >= 0)
    line = coast(cells=101)
    chain = model(
        {"r": 1.0},
        initial=0.3,
        diffusion=2,
        u="r * disperse(u, 3) * (1 - u) - (0.2 + v + 0.3 * fished) * u",
        v="v * (2 * u - 0.4 - v)",
    )
    ages = {"model": "age_structured", "parameters": {"a_max": 12, "D": 0.5, "F": 0.2}}
    years = {"type": "trajectory", "years": 6, "every": 1}
    risk = {"type": "risk", "years": 5, "replicates": 11, "seed": 1}
    on_line = {"model": chain, "seascape": line, "analysis": years}
    return {
        "stiff_coast": on_line,
        "gaussian_coast": on_line | {"seascape": line | {"kernel": "gaussian"}},
        "raster": {"model": chain, "seascape": shore, "analysis": {"type": "steady_state"}},
        "lanes": {"model": chain, "analysis": years, "sweep": {"r": np.linspace(1, 2, 11)}},
        "equilibria": {"model": chain, "analysis": {"type": "equilibria"}},
        "ages_by_a_shore": ages | {"seascape": shore, "analysis": years},
        "ages_in_open_water": ages | {"seascape": rectangle, "analysis": years},
        "replicates": {
            "model": "age_structured",
            "parameters": {"a_max": 12, "F": 0.2},
            "seascape": grid("small.nc", np.ones((5, 7))),
            "noise": {"year_class": {"sd": 0.6, "distance": 3, "autocorrelation": 0.5}},
            "analysis": risk,
        },
    }


def solve_all(folder):
    """Every variable of numbers, by `study/variable`."""
    found = {}
    for name, study in studies(folder).items():
        with warnings.catch_warnings(action="ignore", category=notake.NotakeWarning):
            result = notake.run(study, progress=False)
        assert (result.status == 0).all(), name
        for variable, values in result.data_vars.items():
            if values.dtype.kind == "f":
                found[f"{name}/{variable}"] = values.values
    return found


def with_width(width, *arguments):
    paths = os.pathsep.join([str(ROOT / "tests"), os.environ.get("PYTHONPATH", "")])
    environment = os.environ | {SETTING: str(width), "PYTHONPATH": paths}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True)


@pytest.fixture(scope="module")
def in_this_process(tmp_path_factory):
    return solve_all(tmp_path_factory.mktemp("maps"))


@pytest.mark.parametrize("width", [2, 4, 8])
def test_vector_widths_agree(width, request, tmp_path):
    if width > _core.widest_vectors() or width == _core.vector_width():
        pytest.skip("the processor lacks this width, or the others are compared with it")
    done = with_width(width, __file__, tmp_path)
    assert done.returncode == 0, done.stderr
    assert int(done.stdout) == width
    with np.load(tmp_path / "found.npz") as found:
        for key, expected in request.getfixturevalue("in_this_process").items():
            scale = np.abs(expected[np.isfinite(expected)]).max(initial=1)
            allowed = ROUNDING * scale
            np.testing.assert_allclose(found[key], expected, rtol=0, atol=allowed, err_msg=key)


def test_an_impossible_width_is_refused_plainly():
    program = "import sys; from notake.cli import main; sys.exit(main(sys.argv[1:]))"
    done = with_width(16, "-c", program, "check", ROOT / "config/studies/colonization_ranked.yaml")
    assert done.returncode != 0
    assert f"{SETTING}: is '16', but this processor takes 2" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize("threads", [1, 2])
def test_subnormal_numbers_are_flushed_in_the_core_alone(threads):
    cells = 40_000  # enough to be shared among threads
    system = problem(model(u="u * v", v="-v"), seascape=coast(cells=cells)).system

    def product(u, v):
        return system.dynamics.core.rates(np.outer([u, v], np.ones(cells)))[0]

    before = _core.use_threads(threads)
    try:
        assert (product(1e-150, 1e-150) > 0).all()
        assert not product(1e-160, 1e-160).any()  # a subnormal result
        assert not product(1e-320, 1e100).any()  # a subnormal operand
    finally:
        _core.use_threads(before)
    assert np.float64(1e-300) / 1e20 > 0


if __name__ == "__main__":
    np.savez(Path(sys.argv[1], "found.npz"), **solve_all(Path(sys.argv[1])))
    print(_core.vector_width())
