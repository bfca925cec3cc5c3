"""MSY of models without a closed form of their own, against those that theory gives."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar
from support import FAILED, SOLVED, coast, model, run

from notake import InputError

ZONES = {"seascape": {"type": "zones"}}


def msy(equations, analysis=None, **keys):
    return run(equations, {"type": "msy", "joint": False, **(analysis or {})}, **keys)


def best_of(function, low, high):
    found = minimize_scalar(lambda x: -function(x), bounds=(low, high), options={"xatol": 1e-10})
    return found.x, -found.fun


@pytest.mark.parametrize(
    ("r", "K", "q", "E"), [(0.8, 50, 1, 0), (0.3, 2e6, 1e-5, 9), (2e-3, 1, 4, 70)]
)
def test_schaefer_at_any_scale(r, K, q, E):
    found = msy(model({"q": q, "E": E}, n=f"{r} * n * (1 - n / {K}) - q * E * fished * n"))
    assert found.msy == pytest.approx(r * K / 4, rel=1e-9)
    assert found.F_msy == pytest.approx(r / (2 * q), rel=1e-6)
    assert found.F_collapse == pytest.approx(r / q, rel=1e-5)
    assert found.mean_density.sel(zone="fished").item() == pytest.approx(K / 2, rel=1e-6)
    assert found.warning == ""


def test_a_limit_or_a_bound_holds_the_rate():
    rate = "n * (1 - n) - F * fished * n"
    limited = msy(model({"F": 0.1}, n=rate), {"F_limit": 0.3})
    assert [limited.F_msy, limited.msy, limited.F_collapse] == pytest.approx([0.3, 0.21, 1], 1e-5)
    bounded = msy(model({"F": {"value": 0.1, "max": 0.3}}, n=rate))
    assert [bounded.F_msy, bounded.F_collapse] == [0.3, np.inf]
    assert msy(model({"F": 0.1}, n=rate), {"F_limit": 0.51}).F_msy == pytest.approx(0.5)


def test_the_higher_of_two_distant_peaks_is_found():
    both = model(
        {"E": 1},
        slow="0.01 * slow * (1 - slow / 300) - E * fished * slow",
        fast="fast * (1 - fast) - E * fished * fast",
    )
    rate, most = best_of(lambda E: E * (300 * (1 - E / 0.01) + 1 - E), 0, 0.01)
    found = msy(both)
    assert [found.F_msy, found.msy, found.F_collapse] == pytest.approx([rate, most, 1], rel=1e-5)
    only_fast = msy(both, {"of": "fast"})
    assert [only_fast.F_msy, only_fast.msy] == pytest.approx([0.5, 0.25])
    assert "fishing removes slow" in only_fast.warning.item()


def test_several_rates_keep_their_ratio():
    pair = model(
        {"H1": 0.1, "H2": 0.2}, a="a * (1 - a - H1 * fished)", b="b * (1 - b - H2 * fished)"
    )
    found = msy(pair)  # H (1 - H) + H/2 (1 - H/2)
    assert [found.F_msy, found.msy, found.F_collapse] == pytest.approx([0.6, 0.45, 2], rel=1e-5)
    assert found.rate_parameters == "H1, H2"
    assert msy(pair, {"vary": "H1"}).msy == pytest.approx(0.25 + 0.16)


def test_the_upper_state_is_fished_whatever_the_start():
    allee = model({"F": 0.1}, initial=0.25, n="n * (n - 0.2) * (1 - n) - F * fished * n")
    n, most = best_of(lambda n: n * (n - 0.2) * (1 - n), 0.2, 1)
    found = msy(allee)
    assert [found.msy, found.F_msy] == pytest.approx([most, most / n], rel=1e-6)
    assert found.F_collapse == pytest.approx(0.16, rel=1e-4)


def test_a_quota_ends_in_a_cliff():
    found = msy(model({"Q": 0.1}, n="n * (1 - n) - Q * fished"))
    assert [found.msy, found.F_msy, found.F_collapse] == pytest.approx([0.25] * 3, rel=1e-3)
    assert "cliff" in found.warning.item()


def test_the_yield_of_a_cycle_is_its_mean():
    eaten = "x * y / (0.2 + x)"
    equations = model({"F": 0.1}, x=f"x * (1 - x) - {eaten}", y=f"{eaten} - (0.3 + F * fished) * y")
    found = msy(equations, {"F_limit": 0.3})

    def rates(t, state):
        x, y, _ = state
        return [x * (1 - x) - x * y / (0.2 + x), x * y / (0.2 + x) - 0.6 * y, 0.3 * y]

    def peak(t, state):
        return rates(t, state)[1]

    peak.direction = -1
    plain = solve_ivp(rates, (0, 400), [0.5, 0.2, 0], events=peak, rtol=1e-10, atol=1e-12)
    mean = np.diff(plain.y_events[0][-2:, 2]) / np.diff(plain.t_events[0][-2:])
    assert [found.F_msy, found.msy] == pytest.approx([0.3, mean.item()], rel=1e-5)
    assert "cycles" in found.warning.item()


POOLED = model({"F": 0.3}, n="disperse(2 * n) / (1 + disperse(2 * n)) - (0.5 + F * fished) * n")


def test_a_reserve_matches_but_does_not_beat_the_best_rate():
    """Hastings & Botsford (1999): with sedentary adults and pooled larvae, the yields are equal."""
    stock, most = best_of(lambda n: 2 * n / (1 + 2 * n) - 0.5 * n, 0, 2)
    plain = msy(POOLED, {"joint": True}, **ZONES)
    assert [plain.msy, plain.optimal_yield] == pytest.approx([most, most], rel=1e-8)
    assert [plain.optimal_fraction, plain.optimal_F] == pytest.approx([0, most / stock], rel=1e-5)
    enough = 0.5 * stock / (2 * stock / (1 + 2 * stock))
    assert msy(POOLED, reserves={"fraction": enough}, **ZONES).msy == pytest.approx(most, rel=1e-6)
    more = msy(POOLED, reserves={"fraction": 0.7}, **ZONES)
    assert [more.F_msy, more.F_collapse] == [np.inf, np.inf]
    assert more.msy == pytest.approx(0.3 * (1 - 0.5 / (2 * 0.7)), rel=1e-6)


def test_a_yearly_harvest_of_all_outside_matches_the_best_share():
    """Hastings & Botsford's own model: survival a, and recruits f(m n) from pooled larvae."""
    grown = "(0.6 * n + disperse(2 * n) / (1 + disperse(2 * n)))"
    yearly = {
        "parameters": {"h": {"value": 0.2, "max": 1}},
        "states": {"n": {"next": f"{grown} * (1 - h * fished)", "initial": 1}},
    }
    stock, most = best_of(lambda n: 2 * n / (1 + 2 * n) - 0.4 * n, 0, 2)
    plain = msy(yearly, **ZONES)
    assert [plain.msy, plain.F_msy] == pytest.approx([most, most / (stock + most)], rel=1e-6)
    enough = 0.4 * stock / (2 * stock / (1 + 2 * stock))
    reserved = msy(yearly, reserves={"fraction": enough}, **ZONES)
    assert [reserved.msy, reserved.F_msy] == pytest.approx([most, 1], rel=1e-4)


def test_the_joint_optimum_matches_a_plain_search():
    """Fishing also kills eggs, so it pays to keep the spawners apart from it."""
    eggs = "disperse(4 * n / (1 + 3 * F * fished))"
    equations = model({"F": 0.3}, n=f"{eggs} / (1 + {eggs}) - (1 + F * fished) * n")
    equations["states"]["n"]["harvest"] = "F * fished * n"

    def catch(c, F=5):
        recruits = 1 - 1 / (4 * (c + (1 - c) / ((1 + F) * (1 + 3 * F))))
        return (1 - c) * recruits * F / (1 + F)

    share, most = best_of(catch, 0.3, 1)
    found = msy(equations, {"joint": True, "F_limit": 5}, **ZONES)
    assert [found.optimal_fraction, found.optimal_F] == pytest.approx([share, 5], rel=1e-4)
    assert found.optimal_yield == pytest.approx(most, rel=1e-8)
    assert found.optimal_yield > 2 * found.msy


def test_displaced_effort_does_not_change_the_rate_outside():
    still, moved = (
        msy(POOLED, reserves={"fraction": 0.2, "displaced_effort": way}, **ZONES).F_msy.item()
        for way in ("vanishes", "moves")
    )
    assert moved == still


def test_reserves_laid_out_by_hand_have_no_joint_optimum():
    logistic = model({"F": 0.3}, diffusion=1, n="n * (1 - n - F * fished)")
    found = msy(
        logistic, {"joint": True}, seascape=coast(cells=20), reserves={"intervals": [[0, 4]]}
    )
    assert found.status == SOLVED
    assert np.isnan(found.optimal_fraction)


def test_a_doomed_stock_and_an_endless_one():
    doomed = msy(model({"F": 1}, n="-n - F * fished * n"))
    assert [doomed.msy, doomed.F_msy, doomed.F_collapse] == [0, 0, 0]
    endless = model({"F": 1}, n="n * (1 - n)")
    endless["states"]["n"]["harvest"] = "F * n"
    found = msy(endless)
    assert found.status == FAILED
    assert "F_limit" in found.reason.item()


@pytest.mark.slow
@pytest.mark.parametrize("curve", ["beverton_holt", "hockey_stick"])
def test_well_mixed_dispersal_agrees_with_the_per_recruit_model(curve):
    keys = {"parameters": {"recruitment": curve}, "reserves": {"fraction": 0.1}, **ZONES}
    exact = run("per_recruit_continuous", "msy", **keys)
    found = msy("dispersal_per_recruit", {"joint": curve == "beverton_holt"}, **keys)
    for name in set(found) & set(exact) - {"status", "reason", "warning"}:
        assert found[name].item() == pytest.approx(exact[name].item(), rel=1e-4), name


def test_size_structured_msy_tops_its_steady_states():
    found = msy("size_structured")
    rates = found.F_msy.item() * np.array([0.1, 0.5, 0.99, 1, 1.01, 2, 10])
    catches = run("size_structured", sweep={"H": rates.tolist()})["yield"].sel(state="C")
    assert catches.argmax("H") == 3
    assert catches.max() == pytest.approx(found.msy.item())


@pytest.mark.parametrize(
    ("equations", "analysis", "keys", "message"),
    [
        (
            model({"a": 1, "b": 1}, n="n * (1 - n - a * b * fished)"),
            {},
            {},
            r"vary: is required.*a, b",
        ),
        (model(n="n * (1 - n - fished)"), {}, {}, "analysis.vary: is required"),
        (POOLED, {"vary": "f"}, {}, "analysis.vary.*did you mean 'F'"),
        (POOLED, {"of": "N"}, {}, "analysis.of.*did you mean 'n'"),
        (model(n="n * (1 - n)"), {}, {}, "needs the ability `yield`"),
        ("dispersal_per_recruit", {}, {"parameters": {"lep_fished": 0.2}}, "parameters.lep_fished"),
    ],
)
def test_bad_input(equations, analysis, keys, message):
    with pytest.raises(InputError, match=message):
        msy(equations, analysis, **keys)


def test_a_fox_stock_never_collapses():
    found = msy(model({"F": 0.5}, n="n * log(1 / n) - F * fished * n"))
    assert [found.F_msy, found.msy] == pytest.approx([1, np.exp(-1)], rel=1e-5)
    assert found.F_collapse == np.inf


def test_adding_yields_in_different_units_is_warned_of():
    both = model({"F": 0.2}, a="a * (1 - a) - F * fished * a", b="b * (1 - b) - F * fished * b")
    both["states"]["a"]["units"], both["states"]["b"]["units"] = "kg", "fish"
    assert "yields in different units (fish, kg)" in msy(both).warning.item()
    assert not msy(both, {"of": "a"}).warning.item()
