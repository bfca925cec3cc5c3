import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from support import SOLVED, run

from notake.errors import InputError

MATURE = {"l_j": 0, "l_m": 40, "mu": 0.1}
ONE_AREA = {"reserves": {"fraction": 0}}


def steady(parameters, **keys):
    return run("size_structured", parameters=parameters, **keys)


def follow(parameters, analysis, **keys):
    return run("size_structured", {"type": "trajectory", **analysis}, parameters=parameters, **keys)


@pytest.mark.parametrize(
    ("parameters", "food", "births"),
    [
        ({"mu": 0.01}, 1.0580330e-5, 1.0937332e-4),
        ({"mu": 0.03}, 2.6383960e-5, 3.3265633e-4),
        (MATURE, 4.7616403e-6, 8.9857151e-3),
        (MATURE | {"mu": 0.3}, 9.2973763e-5, 8.7210787e-3),
    ],
)
@pytest.mark.parametrize(
    "keys", [{}, ONE_AREA, {"reserves": {"fraction": 1}}, {"seascape": {"type": "well_mixed"}}]
)
def test_reference_equilibria(parameters, food, births, keys):
    result = steady(parameters, **keys)
    assert result["status"] == SOLVED
    for values, expected in ((result["density"].sel(state="R"), food), (result["births"], births)):
        np.testing.assert_allclose([values.min(), values.max()], expected, rtol=1e-7)


def lifetime(power, f, mortality, l_m, least=0):
    """By quadrature, over the ages at which a fish is at least `least` long."""

    def integrand(age):
        length = l_m * f + (10 - l_m * f) * np.exp(-0.006 * age)
        return np.exp(-mortality * age) * length**power * (length >= least)

    ratio = (l_m * f - 10) / (l_m * f - least)
    jump = [np.log(ratio) / 0.006] if 1 < ratio < np.exp(0.006 * 60 / mortality) else None
    return quad(integrand, 0, 60 / mortality, points=jump, epsabs=0, epsrel=1e-11)[0]


def test_random_equilibria_balance_food_and_larvae():
    random, kinds = np.random.default_rng(2), set()
    for _ in range(40):
        l_j = random.choice([0, 8, 25, 40, 55])
        mu, harvest = random.uniform([0.008, 0], [0.03, 0.04])
        x, kept = random.uniform([0.05, 0], [0.95, 1])
        result = steady(
            {"l_j": l_j, "mu": mu, "H": harvest},
            seascape={"retention": kept},
            reserves={"fraction": x},
        )
        births, (biomass, food) = result["births"].values, result["density"].values
        settlers = kept * births + (1 - kept) * (births @ [x, 1 - x])
        for i, (f, loss) in enumerate(zip(food / (1e-5 + food), (mu, mu + harvest), strict=True)):
            found = [0.1 * (3e-3 - food[i]), births[i], biomass[i], result["adult_biomass"][i]]
            each = [
                1e-4 * f * lifetime(2, f, loss, 80),
                0.003 * f * lifetime(2, f, loss, 80, l_j),
                9e-6 * lifetime(3, f, loss, 80),
                9e-6 * lifetime(3, f, loss, 80, l_j),
            ]
            np.testing.assert_allclose(found, settlers[i] * np.array(each), rtol=1e-6, atol=1e-20)
            kinds.add((bool(80 * f < l_j), bool(births[i])))
        flow = (1 - kept) * x * (1 - x) * (births[0] - births[1]) * 9e-3
        assert result["larval_flow"] == pytest.approx(flow, rel=1e-9, abs=1e-20)
        assert result["yield"].sel(state="C") == pytest.approx((1 - x) * harvest * biomass[1])
    assert kinds == {(False, True), (True, False), (True, True)}  # adult, stunted, shrinking


def test_fish_die_out_only_where_no_reserve_feeds_them():
    pooled, closed = (steady({"H": 0.1}, seascape={"retention": kept}) for kept in (0, 1))
    assert (pooled["density"] > 0).all()
    np.testing.assert_allclose(closed["births"], [1.0937332e-4, 0], rtol=1e-7)
    gone = steady({"mu": 0.1})
    np.testing.assert_array_equal(gone["density"], [[0, 0], [3e-3, 3e-3]])
    # Lotka's equation gives the rate of decline.
    f, loss = 3 / 3.01, 0.1 + gone["leading_eigenvalue"].item()
    assert 0.003 * f * lifetime(2, f, loss, 80, 40) == pytest.approx(1)


def test_births_balance_where_growth_stalls_at_maturity():
    result = steady({"mu": 2e-4}, **ONE_AREA).sel(space="fished")
    settlers = 0.1 * (3e-3 - 1e-5) / (1e-4 * 0.5 * lifetime(2, 0.5, 2e-4, 80))
    assert result["births"] == pytest.approx(settlers, rel=1e-8)
    assert np.isnan(result["leading_eigenvalue"])
    assert "may be unstable" in result["warning"].item()


def test_cohorts_converge_at_second_order_to_the_moment_equations():
    # Where all are mature, the sums of length to the powers 0 to 3 obey equations of their own.
    mortality, share = np.array([0.1, 0.3]), np.array([0.3, 0.7])

    def rates(_, y):
        sums, food = y[:8].reshape(4, 2), y[8:]
        f = food / (1e-5 + food)
        settlers = share @ (0.003 * f * sums[2])
        changes = [
            settlers * 10**k + k * 0.006 * (40 * f * sums[k - 1] - sums[k]) - mortality * sums[k]
            for k in range(4)
        ]
        return [*np.ravel(changes), *(0.1 * (3e-3 - food) - 1e-4 * f * sums[2])]

    food = 4.7616403e-6
    sums = np.array([lifetime(k, food / (1e-5 + food), 0.1, 40) for k in range(4)])
    start = np.repeat([*(sums * 1e-5 / (9e-6 * sums[3])), 1e-3], 2)
    y = solve_ivp(rates, (0, 0.1 * 365.25), start, "Radau", rtol=1e-9, atol=1e-16).y[:, -1]
    errors = []
    for step in (0.2, 0.1, 0.05):
        analysis = {"years": 0.1, "cohort_days": step}
        result = follow(MATURE | {"H": 0.2}, analysis, initial={"C": 1e-5, "R": 1e-3})
        errors.append(np.abs(result["density"][-1] / [9e-6 * y[6:8], y[8:]] - 1).max().item())
    assert errors[-1] < 1e-3
    np.testing.assert_allclose(np.log2(np.divide(errors[:-1], errors[1:])), 2, atol=0.25)


def test_cohorts_settle_on_the_equilibrium_at_the_rate_of_its_eigenvalue():
    parameters = {"mu": 0.03, "H": 0.005}
    expected = steady(parameters)
    result = follow(parameters, {"years": 14, "every": 0.005, "average_years": 4})
    for name in ("births", "adult_biomass", "larval_flow", "yield"):
        np.testing.assert_allclose(result[f"average_{name}"], expected[name], rtol=2e-3)
    births = result["births"].sel(space="fished")
    swings = [births.sel(time=slice(t, t + 2)).std() for t in (7, 12)]
    decay = np.log(swings[1] / swings[0]) / (5 * 365.25)
    assert decay == pytest.approx(expected["leading_eigenvalue"].item(), rel=0.05)


def test_an_unstable_equilibrium_is_flagged_and_its_cycles_are_averaged():
    expected = steady({}, **ONE_AREA)
    assert expected["leading_eigenvalue"] > 0
    assert "unstable" in expected["warning"].item()
    result = follow({}, {"years": 16, "every": 0.002, "average_years": 6}, **ONE_AREA)
    assert result["warning"] == ""
    births, period = result["births"].sel(space="fished"), result["period"].item()
    cycles = np.linspace(16 - 8 * period, 16, 4000, endpoint=False)
    sampled = np.interp(cycles, result["time"], births)
    assert sampled.max() > 1.5 * sampled.min()
    np.testing.assert_allclose(sampled[-500:], sampled[-1000:-500], rtol=0.01)
    assert result["average_births"].sel(space="fished") == pytest.approx(sampled.mean(), rel=1e-3)


def test_averages_over_a_transient_are_flagged():
    result = follow({"H": 0.1}, {"years": 1, "average_years": 1}, **ONE_AREA)
    assert "still changing" in result["warning"].item()


def test_a_stock_fished_down_recovers_from_its_floor():
    parameters = MATURE | {"H": 0.5}
    collapsed = follow(parameters, {"years": 0.01, "years_before": 0.3})
    assert collapsed["density"].sel(state="C")[0].max() < 1e-12
    result = follow(parameters, {"years": 0.5, "years_before": 0.3, "floor": {"C": 1e-5}})
    np.testing.assert_allclose(result["density"].sel(state="C")[0], 1e-5)
    np.testing.assert_allclose(result["density"][-1], steady(parameters)["density"], rtol=2e-3)


def test_food_alone_relaxes_to_its_capacity():
    result = follow({}, {"years": 0.1, "cohort_days": 0.05}, initial={"C": 0, "R": 0})
    expected = -3e-3 * np.expm1(-0.1 * 365.25 * result["time"])
    np.testing.assert_allclose(result["density"].sel(state="R")[:, 0], expected, atol=1e-7)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"parameters": {"mu": 0}}, "parameters.mu: should be above 0"),
        ({"seascape": {"type": "coast", "length": 5}}, "seascape.type: .* zones"),
        ({"initial": {"N": 1}}, "initial.N: unknown state"),
        ({"initial": {"C": -1}}, "initial.C: a density"),
        ({"analysis": {"type": "trajectory", "floor": {"X": 1}}}, "analysis.floor.X"),
        ({"analysis": {"type": "trajectory", "average_years": 99}}, "analysis.average_years"),
        ({"analysis": {"type": "trajectory", "years": 1e6}}, "analysis.cohort_days"),
    ],
)
def test_bad_input_names_the_key(keys, message):
    with pytest.raises(InputError, match=message):
        run("size_structured", **keys)
