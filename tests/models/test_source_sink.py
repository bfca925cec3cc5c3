import numpy as np
import pytest
from scipy.integrate import solve_ivp
from support import SOLVED, assert_reference, reference_cases, run

ONE_AREA = {"reserves": {"fraction": 0}}


@pytest.mark.parametrize("case", reference_cases("source_sink"))
def test_reference(case):
    assert_reference(case)


@pytest.mark.parametrize("allocation", ["net", "gross"])
def test_one_area_with_linear_intake_follows_eqs_15_to_19(allocation):
    delta = np.array([0.1, 0.9, 2.0, 5.9, 6.1])
    parameters = {"intake": "type_I", "a": 2, "H": 0, "allocation": allocation}
    result = run("source_sink", parameters=parameters, sweep={"delta": delta}, **ONE_AREA)
    consumer = np.maximum(0.5 * (0.7 * 2 * 5 - 1 - delta) / (2 * (1 + delta)), 0)
    resource = np.minimum((1 + delta) / (0.7 * 2), 5)
    births = (delta + (allocation == "gross")) * 0.5 * consumer
    found = result.sel(space="fished")
    np.testing.assert_allclose(found["density"], np.transpose([consumer, resource]), rtol=1e-9)
    np.testing.assert_allclose(found["births"], births, rtol=1e-9)
    assert (result["total_flow"] == 0).all()


def test_random_parameters_match_eqs_11_to_14_on_both_sides_of_starvation():
    random, starving = np.random.default_rng(4), set()
    for _ in range(12):
        x, alpha, beta, harvest = random.uniform([0.05, 0.8, 0, 0.1], [0.6, 1, 0.1, 3])

        def terms(y):
            intake = 6 * y[2:] / (1 + y[2:])
            net = (0.7 * intake - 1) * y[:2]
            return intake, np.where(net > 0, net / 2, net), np.maximum(net, 0) / 2

        def rates(_, y, x=x, alpha=alpha, beta=beta, harvest=harvest):
            intake, growth, births = terms(y)
            moved = alpha * (births[0] - births[1]) + beta * (y[0] - y[1])
            fish = growth + births + moved * np.array([x - 1, x]) - y[:2] * [0.1, 0.1 + harvest]
            return [*fish, *(0.5 * (5 - y[2:]) - intake * y[:2])]

        y = solve_ivp(rates, (0, 2000), np.ones(4), "LSODA", rtol=1e-11, atol=1e-13).y[:, -1]
        parameters = {"alpha": alpha, "beta": beta, "H": harvest}
        result = run("source_sink", parameters=parameters, reserves={"fraction": x})
        births = terms(y)[2]
        np.testing.assert_allclose(result["density"].values.ravel(), y, rtol=1e-7)
        flows = x * (1 - x) * np.array([alpha * (births[0] - births[1]), beta * (y[0] - y[1])])
        np.testing.assert_allclose([result["larval_flow"], result["adult_flow"]], flows, rtol=1e-6)
        np.testing.assert_allclose(result["yield"].sel(state="C"), (1 - x) * harvest * y[1])
        assert (result["reserve_production"] < 0) == (births[0] == 0)
        starving.add(births[0] == 0)
    assert starving == {True, False}


@pytest.mark.parametrize("acts_on", ["births", "deaths"])
def test_logistic_births_in_one_area_follow_eq_23(acts_on):
    d = np.array([0.1, 1.0, 1.7])
    parameters = {"b": 2, "beta": 0.5, "H": 0, "density_dependence": acts_on}
    result = run("logistic_source_sink", parameters=parameters, sweep={"d": d}, **ONE_AREA)
    expected = (d if acts_on == "births" else 2) * (2 - d) / 0.5
    np.testing.assert_allclose(result["births"].sel(space="fished"), expected, rtol=1e-9)


def test_a_logistic_reserve_is_a_sink_only_if_crowding_lowers_births_and_deaths_are_few():
    # With equal births, (b - N1) N1 = (b - N2) N2, so the flow turns at 2 d + H = b.
    sweep = {"density_dependence": ["births", "deaths"], "d": [0.1, 0.39, 0.41, 0.7]}
    result = run("logistic_source_sink", sweep=sweep)
    assert (result["status"] == SOLVED).all()
    np.testing.assert_array_equal(np.sign(result["larval_flow"]), [[-1, -1, 1, 1], [1, 1, 1, 1]])


@pytest.mark.parametrize("intake", ["type_I", "type_II"])
@pytest.mark.parametrize("m", [0.1, 1, 2.5])
def test_births_peak_at_delta_crit_and_end_at_delta_ext(intake, m):
    keys = {"parameters": {"intake": intake, "m": m, "H": 0, "R_h": 2}, **ONE_AREA}
    limits = run("source_sink", **keys)
    peak, end = limits["delta_crit"].item(), limits["delta_ext"].item()
    deltas = [0.999 * peak, peak, 1.001 * peak, 0.999 * end, 1.001 * end]
    births = run("source_sink", sweep={"delta": deltas}, **keys)["births"].sel(space="fished")
    assert births[0] < births[1] > births[2] > births[3] > births[4] == 0
