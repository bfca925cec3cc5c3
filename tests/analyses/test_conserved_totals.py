"""Models that conserve something, against closed forms and the same model with a state removed."""

import numpy as np
import pytest
from networks import write_sites
from scipy.io import savemat
from support import SOLVED, coast, model, run

REEF = {"a": 0.1, "g": 0.3, "gam": 0.8, "r": 1, "d": 0.44}
ALGAE, CORAL = "a*M*C - g*M/(M+T) + gam*M*T", "r*T*C - d*C - a*M*C"
TURF = "g*M/(M+T) - gam*M*T - r*T*C + d*C"
ZONES = {"seascape": {"type": "zones"}, "reserves": {"fraction": 0.3}}


def values(**numbers):
    return {name: {"value": value} for name, value in numbers.items()}


def reef(grazing="g", *, turf=True):
    """Mumby et al. (2007), with turf as a state or as 1 - M - C."""
    rates = {"M": ALGAE, "C": CORAL} | ({"T": TURF} if turf else {})
    rates = {name: rate.replace("g*M", f"({grazing})*M") for name, rate in rates.items()}
    found = model(values(**REEF), initial={"M": 0.05, "C": 0.5, "T": 0.45}, **rates)
    return found if turf else found | {"define": {"T": "1 - M - C"}}


def plankton(q=1, mz="mz", diffusion=None, nutrient=1.6):
    """A closed NPZ model, with Z counted in units of 1/q."""
    return model(
        values(V=2, mp=0.1, mz=0.2, ga=0.7, q=q, N0=1.6),
        initial={"N": nutrient, "P": 0.3, "Z": 0.1 * q},
        diffusion=diffusion,
        N=f"-V*N*P/(1+N) + mp*P + ({mz})*Z/q + (1-ga)*P*Z/q",
        P="V*N*P/(1+N) - mp*P - P*Z/q",
        Z=f"ga*P*Z - ({mz})*Z",
    )


def test_covers_that_sum_to_one_settle():
    found = run(reef())
    np.testing.assert_allclose(found.density.squeeze(), [0, 0.56, 0.44], atol=1e-12)
    assert found.leading_eigenvalue == pytest.approx(
        run(reef(turf=False)).leading_eigenvalue.item()
    )


@pytest.mark.parametrize("q", [1, 1e-12, 1e12])
def test_a_closed_nutrient_cycle_settles_in_any_units(q):
    found = run(plankton(q)).density.squeeze() / [1, 1, q]
    np.testing.assert_allclose(found, [2 - 2 / 7 - 0.835489, 2 / 7, 0.835489], rtol=2e-6)


@pytest.mark.parametrize(("invader", "expected"), [("M", 0.17952), ("C", 0.392727273)])
def test_an_invaders_cover_goes_back_to_the_pool(invader, expected):
    analysis = {"type": "threshold", "event": "invasion", "of": invader}
    found = run(reef(), analysis | {"vary": "g", "between": [0.05, 0.7]})
    assert found.threshold == pytest.approx(expected)


@pytest.mark.parametrize("place", [{}, ZONES])
def test_equilibria_are_those_without_the_redundant_state(place):
    full, reduced = (run(reef("g - 0.05*fished", turf=t), "equilibria", **place) for t in (1, 0))
    reduced = reduced.isel(
        equilibrium=(reduced.density.sum("state") <= 1)
        .values.reshape(reduced.equilibrium.size, -1)
        .all(axis=1)
    )
    np.testing.assert_allclose(full.density.sum("state"), 1)
    np.testing.assert_allclose(
        np.sort(full.leading_eigenvalue), np.sort(reduced.leading_eigenvalue)
    )


@pytest.mark.parametrize("place", [{}, {"seascape": coast(10, 10)}])
def test_continuation_finds_both_invasion_points_and_the_fold(place):
    analysis = {"type": "continuation", "vary": "g", "between": [0.05, 0.7]}
    found = run(reef(), analysis, **place)
    totals = found.overall_density.sum("state", skipna=False).values
    np.testing.assert_allclose(totals[np.isfinite(totals)], 1)
    for expected in (0.17952, 0.392727273):
        assert np.abs(found.bifurcation_at - expected).min() < 1e-6


def test_a_fold_on_a_level_set():
    # n' = n (n - a) free - m n with free = 1 - n folds where m = (1 - a)^2 / 4.
    gain = "n*(n - 0.2)*free - m*n"
    covers = model(values(m=0.1), initial={"n": 0.7, "free": 0.3}, n=gain, free=f"-({gain})")
    found = run(covers, {"type": "threshold", "event": "fold", "vary": "m", "between": [0.01, 1]})
    assert found.threshold == pytest.approx(0.16)


@pytest.mark.parametrize("vary", ["N0", "initial.N"])
def test_the_total_itself_can_be_varied(vary):
    analysis = {"type": "continuation", "vary": vary, "between": [0.2, 0.5], "step": 0.3}
    # Z enters once N + P = 0.1 / 1.9 + 2 / 7, of which P and Z start with 0.02.
    entry = run(plankton(nutrient="N0"), analysis | {"searches": 1}, initial={"P": 0.01, "Z": 0.01})
    assert np.abs(entry.bifurcation_at - (0.1 / 1.9 + 2 / 7 - 0.02)).min() < 1e-6


def test_basins_keep_the_total():
    grid = {"M": [0.02, 0.6], "C": [0.05, 0.55]}
    found = run(reef(), {"type": "basins", "grid": grid})
    np.testing.assert_allclose(
        found.overall_density, [[0.625, 0, 0.375], [0, 0.56, 0.44]], atol=1e-9
    )
    assert np.isnan(found.basin.values[1, 1])  # 115% cover
    assert found.basin_share.sum() == pytest.approx(1)


@pytest.mark.parametrize("diffusion", [0.5, {"N": 0.5}, {"N": 0.5, "Z": 0.1}])
@pytest.mark.parametrize("seascape", [{"type": "zones"}, coast(4, 30, ends="reflecting")])
def test_a_total_that_mixes_is_kept_over_the_seascape(seascape, diffusion):
    study = {"seascape": seascape, "reserves": {"fraction": 0.3}}
    mixed = plankton(mz="mz + 0.01*fished", diffusion=diffusion)
    found = run(mixed, **study)
    late = run(mixed, {"type": "trajectory", "years": 20000, "every": 20000, "rtol": 1e-9}, **study)
    assert found.status == SOLVED
    np.testing.assert_allclose(found.density, late.density[-1], rtol=1e-4, atol=1e-6)


def test_competitors_for_a_fixed_total_need_no_pool():
    swap = "(s - x)*x*y"
    shares = model(values(s=0.3), initial={"x": 0.9, "y": 0.1}, x=swap, y=f"-{swap}")
    np.testing.assert_allclose(run(shares).density.squeeze(), [0.3, 0.7])
    every = run(shares, "equilibria")
    np.testing.assert_allclose(every.density, [[1, 0], [0.3, 0.7], [0, 1]])
    assert every.stable.values.tolist() == [0, 1, 0]


def test_a_slow_leak_is_no_conserved_total():
    leaky = model(initial={"a": 1, "b": 1}, a="b - a + 1e-7*(3 - a)", b="a - b")
    np.testing.assert_allclose(run(leaky).density.squeeze(), 3)


def fishery(effort):
    stock = "0.8*B*(1-B) - E*fished*B"
    return model(
        values(w=0.2), initial={"B": 0.9, "E": 0.1}, diffusion={"B": 0.3}, B=stock, E=effort
    )


@pytest.mark.parametrize(
    ("effort", "start"),
    [
        ("E*(mean(B, fished) - w)", 0.1),
        ("0.2*(mean(B, fished) - w)", 0.1),
        ("E*fished*(B - w)", "0.1*fished"),
        ("E*fished*(B - w)", 0.1),
    ],
)
def test_open_access_effort_settles(effort, start):
    found = run(fishery(effort), initial={"E": start}, **ZONES)
    assert found.mean_density.sel(zone="reserve", state="B") == pytest.approx(0.802888874670226)
    assert found.mean_density.sel(zone="fished", state="E") == pytest.approx(0.9112999936016017)
    assert not found.warning.item()


def test_a_fleet_keeps_its_pattern_in_space():
    place = {"seascape": coast(10, 37, ends="reflecting"), "reserves": {"fraction": 0.3}}
    fleet, start = fishery("E*fished*(mean(B, fished) - w)"), {"E": "0.1 + 0.01*x"}
    found = run(fleet, initial=start, **place)
    years = {"type": "trajectory", "years": 2000, "every": 2000, "rtol": 1e-9}
    np.testing.assert_allclose(
        found.density, run(fleet, years, initial=start, **place).density[-1], 1e-5
    )


@pytest.mark.parametrize("seascape", [{"type": "zones"}, coast(4, 20, ends="reflecting")])
def test_a_fleet_leaves_where_the_unfished_stock_would_not_pay(seascape):
    analysis = {"type": "continuation", "vary": "w", "between": [0.5, 1.5]}
    found = run(fishery("E*(mean(B, fished) - w)"), analysis, **ZONES | {"seascape": seascape})
    np.testing.assert_allclose(found.bifurcation_at, [1], rtol=1e-6)


def test_a_species_alone_has_all_the_free_space():
    # Alone, coral grows at r - d - F on the fished share, whatever the algae do.
    fished = reef()
    for state, sign in (("C", "-"), ("T", "+")):
        fished["states"][state]["rate"] += f" {sign} 0.8*fished*C"
    found = run(fished, {"type": "least_protection", "of": "C"}, parameters={"g": 0.2})
    assert found.threshold_alone == pytest.approx(1 - 0.56 / 0.8)


def test_a_total_that_only_the_reserve_keeps():
    leaky = plankton()
    leaky["states"]["N"]["rate"] += " + 0.1*fished*(1 - N)"
    found, every = run(leaky, **ZONES), run(leaky, "equilibria", **ZONES)
    np.testing.assert_allclose(
        found.density.T, [[0.878797, 2 / 7, 0.835489], [1, 2 / 7, 0.9]], 2e-6
    )
    assert every.equilibria == 6  # three in the reserve, times two outside


def test_a_fleet_enters_although_it_can_never_grow_in_the_reserve():
    analysis = {"type": "threshold", "event": "invasion", "of": "E", "vary": "w"}
    found = run(fishery("E*fished*(B - w)"), analysis | {"between": [0.1, 2]}, **ZONES)
    assert found.threshold == pytest.approx(1)


@pytest.mark.parametrize("kind", ["grid", "sites"])
def test_each_unconnected_part_keeps_its_own_total(kind, tmp_path):
    if kind == "grid":
        habitat = [[1, 0.5, np.nan, 1], [1, 1, np.nan, 0.25], [1, 1, np.nan, 1]]
        savemat(tmp_path / "habitat.mat", {"habitat": habitat})
        seascape = {"type": "grid", "habitat": tmp_path / "habitat.mat", "cell_size": 1}
        mixed = plankton(mz="mz + 0.01*x", diffusion=0.5, nutrient="1 + 0.3*x")
    else:
        exchange = np.kron(np.eye(2), [[0.6, 0.3], [0.4, 0.7]])
        seascape = write_sites(tmp_path, exchange, area=[1, 2, 3, 5])
        mixed = plankton(nutrient="1 + fished")
        mixed["states"]["N"]["rate"] += " + disperse(N) - N"
    place = {"seascape": seascape, "reserves": {"sites": ["1"]} if kind == "sites" else {}}
    found = run(mixed, **place)
    late = run(mixed, {"type": "trajectory", "years": 20000, "every": 20000, "rtol": 1e-9}, **place)
    assert found.status == SOLVED
    np.testing.assert_allclose(found.density, late.density[-1], rtol=1e-4, atol=1e-6)


def test_a_lone_species_invades_a_pool_that_cannot_change():
    gain = "T*C - d*C"
    covers = model(values(d=0.3), initial={"C": 0.3, "T": 0.7}, C=gain, T=f"-({gain})")
    analysis = {"type": "threshold", "event": "invasion", "of": "C", "vary": "d"}
    assert run(covers, analysis | {"between": [0.1, 3]}).threshold == pytest.approx(1)
