"""Models that are singular at zero, and densities that fall very low, against SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.sparse import csr_array, diags_array
from support import NO_THRESHOLD, SOLVED, coast, model, run

ZONES = {"type": "zones"}
HALF = {"fraction": 0.5}


def values(**numbers):
    return {name: {"value": value} for name, value in numbers.items()}


def solved(rates, start, years, method="DOP853", rtol=1e-11, **keys):
    keys = {"method": method, "rtol": rtol, "atol": 1e-12, **keys}
    return solve_ivp(lambda _, y: rates(y), (0, years), start, **keys).y[:, -1]


def laplacian(cells, length):
    """With reflecting ends."""
    matrix = np.eye(cells, k=1) + np.eye(cells, k=-1)
    return (matrix - np.diag(matrix.sum(axis=1))) * (cells / length) ** 2


def invasion(of, vary="F", between=(0, 4)):
    return {"type": "threshold", "event": "invasion", "of": of, "vary": vary, "between": between}


FOX = model(values(F=0.3), B="0.5*B*log(100/B) - F*fished*B", initial="10*protected", diffusion="1")


def test_fox_growth_spreads_into_empty_cells():
    result = run(FOX, seascape=coast(20, 200, ends="reflecting"), reserves={"fraction": 0.3})
    spread, harvest = csr_array(laplacian(200, 20)), 0.3 * (1 - result["protected"].values)
    expected = solved(
        lambda b: 0.5 * b * np.log(100 / b) - harvest * b + spread @ b,
        np.full(200, 50.0),
        100,
        "BDF",
        1e-9,
        jac=lambda _, b: spread + diags_array(0.5 * np.log(100 / b) - 0.5 - harvest),
    )
    np.testing.assert_allclose(result["density"].squeeze(), expected, rtol=1e-7)
    np.testing.assert_allclose(result["mean_density"].squeeze(), [88.7035, 59.0096], atol=1e-4)


@pytest.mark.parametrize("seascape", [ZONES, coast(20, 50)])
def test_a_fox_stock_grows_when_rare_under_any_fishing(seascape):
    result = run(FOX, invasion("B", between=(0, 1000)), seascape=seascape)
    assert (result["status"], result["sign_above"]) == (NO_THRESHOLD, 1)
    assert run(FOX, "least_protection", seascape=seascape, parameters={"F": 500})["threshold"] == 0


RATIO = model(
    values(a=3, F=0),
    N="N*(1-N) - a*N*P/(P+a*N)",
    P="0.5*a*N*P/(P+a*N) - (0.2+F*fished)*P",
    initial={"N": 0.5, "P": 0.2},
)


@pytest.mark.parametrize("seascape", [{"type": "well_mixed"}, ZONES, coast(20, 80)])
def test_ratio_dependent_predation_collapses_to_the_origin(seascape):
    moving = {name: state | {"diffusion": "0.1"} for name, state in RATIO["states"].items()}
    result = run(RATIO | {"states": moving}, seascape=seascape, reserves=HALF)
    assert result["status"] == SOLVED
    assert (result["density"] == 0).all()
    assert -0.25 < result["leading_eigenvalue"] < -0.19


def test_ratio_dependent_predation_collapses_in_the_reserve_alone():
    result = run(RATIO, seascape=ZONES, reserves=HALF, parameters={"F": 0.25})
    # Outside, prey are a N / (P + a N) = 0.9 of the mix, so P = N / 3 and 1 - N = 0.3.
    np.testing.assert_allclose(result["mean_density"], [[0, 0], [0.7, 0.7 / 3]], atol=1e-12)


def test_an_empty_sea_is_judged_by_the_growth_of_each_species_when_rare():
    assert run(FOX, "equilibria", initial={"B": 1})["leading_eigenvalue"][0] == np.inf
    assert run(RATIO, "equilibria")["leading_eigenvalue"][0] == pytest.approx(1)
    # Each sex has the density births / (mortality + r), so 3 = (0.5 + 0.3 F + r) + (0.5 + F + r).
    sexes = two_sexes("Fe*Ma/(Fe+Ma)")
    assert run(sexes, "equilibria")["leading_eigenvalue"][0] == pytest.approx(-0.3)
    diagram = run(sexes, {"type": "continuation", "vary": "F", "between": [0, 2.5]})
    np.testing.assert_allclose(diagram["bifurcation_at"], [2 / 1.3], rtol=1e-6)
    empty = diagram.isel(branch=0).dropna("step", subset=["varied"])
    np.testing.assert_allclose(empty["leading_eigenvalue"], 1 - 0.65 * empty["varied"], atol=1e-7)


def test_a_collapse_to_the_origin_keeps_its_pace():
    def in_logs(y):
        share = 1 / (1 + 3 * np.exp(y[0] - y[1]))
        return [1 - np.exp(y[0]) - 3 * share, 0.5 * (1 - share) - 0.2]

    result = run(RATIO, {"type": "trajectory", "years": 300})["density"].isel(time=-1).squeeze()
    np.testing.assert_allclose(np.log(result), solved(in_logs, np.log([0.5, 0.2]), 300), atol=1e-4)


def test_a_ratio_dependent_predator_needs_its_prey():
    result = run(RATIO, "least_protection", parameters={"a": 0.8, "F": 0.5})
    assert result["threshold"] == pytest.approx(0.4)  # 0.5 = 0.2 + F (1 - c)
    assert result["threshold_alone"] == pytest.approx(0.4)


def two_sexes(mating, **keys):
    births = f"3*{mating}/(1+Fe+Ma)"
    return model(
        values(F=2, m=0.5),
        Fe=f"{births} - (m+0.3*F*fished)*Fe",
        Ma=f"{births} - (m+F*fished)*Ma",
        **keys,
    )


MATINGS = {
    "Fe*Ma/(Fe+Ma)": lambda f, m: f * m / (f + m),
    "min(Fe, 2*Ma)/3": lambda f, m: np.minimum(f, 2 * m) / 3,
    "sqrt(Fe*Ma)/2": lambda f, m: np.sqrt(f * m) / 2,
}


@pytest.mark.parametrize("mating", MATINGS)
def test_two_sexes_persist_as_long_as_their_own_ratio_replaces_them(mating):
    """At the threshold each sex has the density births / mortality."""
    expected = brentq(lambda f: 3 * MATINGS[mating](1 / (0.5 + 0.3 * f), 1 / (0.5 + f)) - 1, 0, 4)
    assert run(two_sexes(mating), invasion("Ma"))["threshold"] == pytest.approx(expected, 1e-7)
    least = run(two_sexes(mating), "least_protection", parameters={"F": 4})
    assert least["threshold"] == pytest.approx(1 - expected / 4, 1e-7)
    assert least["limiting_species"] == "Fe+Ma"
    for factor in (0.9, 1.1):
        steady = run(two_sexes(mating), parameters={"F": factor * expected})
        assert steady["status"] == SOLVED
        assert (steady["density"] > 0).all() == (factor < 1)


@pytest.mark.parametrize("mating", MATINGS)
def test_two_sexes_on_a_coast_neither_grow_nor_decline_at_the_threshold(mating):
    keys = {"seascape": coast(10, 30, ends="reflecting"), "reserves": {"fraction": 0.2}}
    sexes = two_sexes(mating, diffusion={"Fe": "0.5", "Ma": "2"})
    fishing = float(run(sexes, invasion("Fe", between=(0, 8)), **keys)["threshold"])
    harvest, spread = fishing * (1 - run(sexes, **keys)["protected"].values), laplacian(30, 10)

    def rare(y):
        f, m = y.reshape(2, -1)
        births = 3 * MATINGS[mating](f, m)
        females = births - (0.5 + 0.3 * harvest) * f + 0.5 * spread @ f
        return np.append(females, births - (0.5 + harvest) * m + 2 * spread @ m)

    settled = solved(rare, np.ones(60), 150, "LSODA", 1e-9)
    assert abs(rare(settled).sum() / settled.sum()) < 1e-6


def test_two_sexes_that_share_their_larvae_are_one_species():
    stages = model(
        values(F=1),
        L="disperse(8*Fe*Ma/(Fe+Ma))/(1+L) - 2*L",
        Fe="0.5*L - (0.5+F*fished)*Fe",
        Ma="0.5*L - 0.5*Ma",
    )
    for state in ("L", "Fe", "Ma"):
        # 8 * 0.5 / (0.5 + F + 0.5) = 2
        assert run(stages, invasion(state))["threshold"] == pytest.approx(1, 1e-7)


def test_two_sexes_that_spawn_in_one_season_are_one_species():
    births = "where(mod(t, 1) > 0.5, b, 0)*Fe*Ma/(Fe+Ma)/(1+Fe+Ma)"
    sexes = model(values(b=1), Fe=f"{births} - 0.5*Fe", Ma=f"{births} - 2*Ma")
    b = float(run(sexes, invasion("Fe", "b", (2, 8)) | {"points": 2})["threshold"])
    mortality, y = np.array([0.5, 2]), np.ones(2)
    for _ in range(30):
        start = y / y.sum()
        y = solved(
            lambda v: b * v.prod() / v.sum() - mortality * v, start * np.exp(-mortality / 2), 0.5
        )
    assert y.sum() == pytest.approx(1, 1e-6)


def test_two_sexes_of_a_yearly_model_persist_at_their_own_ratio():
    births = "1.2*Fe*Ma/(Fe+Ma)/(1+Fe+Ma)"
    kept = {"Fe": "0.5*Fe", "Ma": "0.5*(1-F*fished)*Ma"}
    states = {name: {"next": f"{births} + {own}", "initial": 1} for name, own in kept.items()}
    result = run({"parameters": values(F=0), "states": states}, invasion("Fe", between=(0, 1)))
    assert result["threshold"] == pytest.approx(0.4)  # 1.2 = 0.5 + (0.5 + 0.5 F)


def test_two_sexes_invade_a_cycle_at_their_own_ratio():
    births = "b*N*Fe*Ma/(Fe+Ma)"
    web = model(
        values(b=1),
        N="N*(1-N/2.2) - N*P/(1+N)",
        P="N*P/(1+N) - 0.3*P",
        Fe=f"{births} - 0.2*Fe",
        Ma=f"{births} - Ma",
        initial=0.5,
    )
    b = float(run(web, invasion("Fe", "b", (1, 4)) | {"points": 2})["threshold"])

    def rates(y):
        n, p, f, m = np.exp(y)
        born = b * n / (f + m)
        return [1 - n / 2.2 - p / (1 + n), n / (1 + n) - 0.3, born * m - 0.2, born * f - 1]

    def prey_rises(_, y):
        return y[0] + 1

    prey_rises.direction = 1
    found = solve_ivp(
        lambda _, y: rates(y), (0, 600), np.zeros(4), "DOP853", events=prey_rises, rtol=1e-10
    )
    assert abs(np.diff(found.y_events[0][-2:, 2])) < 1e-4


HERD = model(
    values(F=0),
    N="N*(1-N) - sqrt(N)*P",
    P="sqrt(N)*P - (0.3+F*fished)*P",
    initial={"N": 0.6, "P": 0.3},
)


def test_herd_prey_dies_out_in_finite_time_and_its_predator_decays():
    def extinct(_, y):
        return y[0]

    extinct.terminal = True
    in_roots = solve_ivp(
        lambda _, y: [(y[0] * (1 - y[0] ** 2) - y[1]) / 2, (y[0] - 0.3) * y[1]],
        (0, 20),
        [0.6**0.5, 0.3],
        events=extinct,
        rtol=1e-11,
        atol=1e-13,
    )
    result = run(HERD, {"type": "trajectory", "years": 30, "every": 0.1})
    after = result["density"].squeeze().sel(time=slice(in_roots.t[-1], None))
    assert (after.sel(state="N") == 0).all()
    expected = in_roots.y[1, -1] * np.exp(-0.3 * (after["time"] - in_roots.t[-1]))
    np.testing.assert_allclose(after.sel(state="P"), expected, rtol=1e-6)


def test_herd_prey_survives_only_where_its_predator_is_fished():
    result = run(HERD, seascape=ZONES, reserves=HALF, parameters={"F": 0.4})
    assert result["status"] == SOLVED
    expected = [[0, 0], [0.49, 0.7 * 0.51]]
    np.testing.assert_allclose(result["mean_density"], expected, rtol=1e-8, atol=1e-12)


def test_prey_stays_extinct_under_a_predator_with_other_food():
    result = run(model(N="N*(1-N) - N**0.3*P", P="P*(2-P) + N**0.3*P", initial=0.5))
    np.testing.assert_allclose(result["density"].squeeze(), [0, 2])
    assert result["leading_eigenvalue"] == pytest.approx(-2)


def test_a_rare_stock_is_not_lost_to_cancellation():
    stock = model(n="1 - exp(-disperse(2*n)) - (1+2*fished)*n", initial=0.5)
    analysis = {"type": "trajectory", "years_before": 50, "years": 150, "every": 1}
    result = run(stock, analysis, reserves={"fraction": 1})["density"].sel(time=[50, 150])
    np.testing.assert_allclose(result.squeeze(), [0.177258, 0.796812], atol=1e-6)


def test_a_steep_harvest_rule_spares_a_rare_stock():
    stock = model(B="B*(1-B) - 0.8*fished*B/(1+exp(-1000*(B-0.9)))", initial=0.01)
    assert run(stock, "least_protection")["threshold"] == 0


@pytest.mark.parametrize(
    ("seascape", "diffusion"),
    [(ZONES, None), (ZONES, "1e-40"), (coast(100, 100), None), (coast(100, 100), "1e-4")],
)
def test_a_deep_trough_in_the_reserve_alone_ends_on_time(seascape, diffusion):
    cycle = model(
        N="N*(1-N/15) - N*P/(1+N)",
        P="N*P/(1+N) - (0.3+0.6*fished)*P",
        initial=1,
        diffusion={"N": diffusion},
    )
    result = run(cycle, {"type": "trajectory", "years": 300}, seascape=seascape, reserves=HALF)
    predators = result["density"].sel(state="P", time=300).values[result["protected"] == 1]
    assert predators[len(predators) // 2] == pytest.approx(0.217037, 3e-4)  # SciPy, in logs


@pytest.mark.parametrize("years", [100, 600])
def test_the_stages_of_a_species_return_on_time_from_far_below_their_peak(years):
    """The eigenvalues of the rare stock are -1 and -5 when fished, and 1 and -3 when not."""
    stock = model(J="2*A - (1+2*fished)*J", A="2*J - (1+2*fished)*A", initial={"J": 0, "A": 2})
    analysis = {"type": "trajectory", "years_before": years, "years": years}
    result = run(stock, analysis, reserves={"fraction": 1})
    np.testing.assert_allclose(result["density"].isel(time=-1), 1, rtol=1e-3)


def test_a_density_too_low_to_follow_is_said_to_be_lost():
    stock = model(n="n*(1-n) - where(t < 400, 3, 0)*n")
    result = run(stock, {"type": "trajectory", "years": 2000})
    assert result["density"].isel(time=-1) == 0
    assert "1e-280" in result["warning"].item()
    assert run(model(n="-2*n"), {"type": "trajectory", "years": 2000})["warning"] == ""


def test_stocking_reaches_a_population_that_has_all_but_gone():
    stock = model(n="max(0, t-100) - n", initial=1)
    result = run(stock, {"type": "trajectory", "years": 101})
    assert result["density"].isel(time=-1) == pytest.approx(np.exp(-1), 1e-6)
