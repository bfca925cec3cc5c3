"""Model files and size_structured take the same keys for a trajectory."""

import numpy as np
import pytest
from support import model, run

import notake
from notake.analyses.catalog import implementations

STABLE = {"l_j": 0, "l_m": 40, "mu": 0.1, "H": 0.05}


def test_the_keys_are_the_same_and_the_defaults_each_model_s_own():
    first, *others = implementations("trajectory")
    assert all(spec.model_fields.keys() == first.model_fields.keys() for spec in others)
    for name, years, records in [(model(n="-n"), 100, 101), ("size_structured", 10, 501)]:
        times = run(name, "trajectory").time
        assert (times[-1], len(times)) == (years, records)


def test_averages_of_a_model_file_do_not_depend_on_the_records():
    """Lotka-Volterra cycles average to their equilibrium."""
    cycles = model(initial={"a": 1.5, "b": 1}, a="a * (1 - b)", b="b * (a - 1 - 0.5 * fished)")
    cycles["states"]["a"]["initial"] = 1.52
    found = run(cycles, {"type": "trajectory", "years": 150, "every": 40, "average_years": 100})
    assert found.cycle_mean.sel(zone="fished").values == pytest.approx([1.5, 1], rel=1e-5)
    assert found.average_yield.values == pytest.approx([0, 0.5], rel=1e-5)
    assert found.period == pytest.approx(2 * np.pi / np.sqrt(1.5), rel=1e-4)


def test_cohorts_are_compared_with_their_own_equilibria():
    analysis = {"type": "trajectory", "years": 1, "years_before": 1, "record_before": 0.2}
    analysis |= {"before": {"H": 0.08}, "compare": ["fished", "unfished", "equilibrium"]}
    found = run("size_structured", analysis, parameters=STABLE).sel(state="C")

    def steady(H, fraction):
        keys = {"parameters": STABLE | {"H": H}, "reserves": {"fraction": fraction}}
        return run("size_structured", **keys).sel(state="C", zone="fished")

    first, last = found.sel(zone="fished").isel(time=0), found.sel(zone="fished").isel(time=-1)
    assert first.time == pytest.approx(-0.2)
    assert first["yield"] == pytest.approx(steady(0.08, 0)["yield"].item(), rel=5e-3)
    assert last.yield_fished == pytest.approx(steady(0.05, 0)["yield"].item(), rel=5e-3)
    assert last.mean_density_unfished == pytest.approx(steady(0, 0).mean_density.item())
    assert last.ratio_to_equilibrium == pytest.approx(1, rel=5e-3)


def test_a_setting_of_the_other_solver_draws_a_warning():
    study = {"model": model(n="-n"), "analysis": {"type": "trajectory", "cohort_days": 1}}
    with pytest.warns(notake.NotakeWarning, match="cohort_days has no effect"):
        notake.run(study, progress=False)
