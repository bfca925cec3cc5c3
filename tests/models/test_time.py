"""Equations and parameters that change with time, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.special import erf
from support import SOLVED, coast, model, problem, run

import notake


def follow(written, years=100, every=1, analysis=None, **keys):
    analysis = {"type": "trajectory", "years": years, "every": every, **(analysis or {})}
    result = run(written, analysis, **keys)
    assert result.status == SOLVED, result.reason.item()
    return result


def last(result, state="n"):
    return float(result.density.sel(state=state).isel(time=-1).mean())


def dying(loss, parameters=None):
    """It rests until the loss strikes, so nothing warns the stepper. n = exp(-integral of loss)."""
    return model(parameters, initial=1, n=f"-({loss}) * n")


@pytest.mark.parametrize(
    ("loss", "integral"),
    [
        ("where(t > 50.3 and t < 50.301, 700, 0)", 0.7),
        ("where(50.3 <= t <= 50.301, 700, 0)", 0.7),
        ("where(t < 50.3 or t >= 50.301, 0, 700)", 0.7),
        ("where(abs(t - 61.7) < 1e-4, 1000, 0)", 0.2),
        ("where((t - 61.7)**2 < 1e-8, 1000, 0)", 0.2),
        ("where(t / 3 < 5 / 3, 0.1, 0)", 0.5),
        ("where(mod(t, 10) < 0.001, 100, 0)", 1.0),
        ("where(sin(2 * pi * t) > cos(2 * pi * 0.001), 5, 0)", 1.0),
        ("exp(-((t - 37.77) / 1e-4)**2) / 1e-4", np.sqrt(np.pi)),
        ("exp(-1e6 * (t * t - 80 * t + 1600)) * 1e3", np.sqrt(np.pi)),
        ("max(0, 1 - abs(t - 12.345) / 0.001) * 1000", 1.0),
        ("100 * (tanh((t - 20) * 1e4) - tanh((t - 20.005) * 1e4))", 1.0),
    ],
)
def test_no_short_event_is_stepped_over(loss, integral):
    assert last(follow(dying(loss), every=100)) == pytest.approx(np.exp(-integral), rel=2e-6)


@pytest.mark.parametrize(("start", "speed"), [(0, 1), (1990, 1), (0, 365)])
def test_a_pulse_on_a_clock_state_is_not_stepped_over(start, speed):
    pulse = f"exp(-((day - {start + 43.21 * speed}) / {0.001 * speed})**2) * 500"
    written = model(initial={"n": 1, "day": start}, n=f"-{pulse} * n", day=speed)
    assert last(follow(written, every=50)) == pytest.approx(np.exp(-0.5 * np.sqrt(np.pi)), rel=1e-5)


def test_max_step_finds_a_pulse_that_the_equations_hide():
    written = model(
        initial={"n": 1, "u": 1}, n="-exp(-((u - 1.7) / 1e-4)**2) * 50 * n", u="u / 100"
    )
    expected = np.exp(-50 * 1e-4 * np.sqrt(np.pi) * 100 / 1.7)
    found = follow(written, analysis={"max_step": 0.004})
    assert last(found) == pytest.approx(expected, rel=1e-5)


def test_a_pulse_reaches_a_stiff_coast_and_the_years_before():
    written = model({"H": 0}, initial=1, diffusion=50, n="-H * n")
    series = {"time": [-30, -7.5, -7.499, 3, 3.01], "values": [0, 400, 0, 20, 0]}
    result = follow(
        written,
        years=10,
        analysis={"years_before": 20, "record_before": 10},
        parameters={"H": series},
        seascape=coast(ends="reflecting"),
    )
    expected = np.exp([0, -0.4, -0.4, -0.6])
    found = result.density.sel(time=[-8, -7, 3, 4]).mean(["space", "state"])
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_seasons_on_a_stiff_coast_match_scipy():
    rate = "(1 + 0.9 * sin(2 * pi * t)) * n * (1 - n) - where(mod(t, 1) < 0.25, 2, 0) * fished * n"
    result = follow(
        model(diffusion=3, n=rate), 3, seascape=coast(10, 40), reserves={"fraction": 0.4}
    )
    open_share = 1 - result.protected.values

    def rates(t, n, fishing):
        spread = np.diff(np.concatenate([-n[:1], n, -n[-1:]]), 2) * 3 / 0.25**2
        return (1 + 0.9 * np.sin(2 * np.pi * t)) * n * (1 - n) - fishing * open_share * n + spread

    n = np.full(40, 0.1)
    for year in range(3):
        for span, fishing in (((year, year + 0.25), 2), ((year + 0.25, year + 1), 0)):
            n = solve_ivp(rates, span, n, "LSODA", args=(fishing,), rtol=1e-11, atol=1e-14).y[:, -1]
    np.testing.assert_allclose(result.density[-1, 0], n, rtol=2e-6)


def test_yields_and_outputs_are_those_of_their_time():
    written = model({"F": 0.0}, initial=1, n="-F * fished * n") | {"outputs": {"late": "F * t"}}
    result = follow(written, 4, parameters={"F": {"time": [0, 2], "values": [0.5, 0.1]}})
    rates = np.array([0.5, 0.5, 0.1, 0.1, 0.1])
    np.testing.assert_allclose(result["yield"][:, 0], rates * result.density[:, 0, 0], rtol=1e-12)
    np.testing.assert_allclose(result.late, rates * np.arange(5))


def test_a_repeating_linear_series_wraps_around():
    series = {"time": [0.25, 0.5], "values": [0, 0.4], "between": "linear", "repeat": 1}
    result = follow(dying("H", {"H": 0}), 5, parameters={"H": series})
    assert last(result) == pytest.approx(np.exp(-5 * 0.2), rel=1e-7)


@pytest.mark.parametrize(
    ("loss", "series", "period"),
    [
        ("1 + sin(2 * pi * t)", None, 1),
        ("2 + sin(2 * pi * t / 7) + cos(pi * t + 1)", None, 14),
        ("H * (1 + sin(2 * pi * t / 1.5))", {"time": [0, 0.5], "values": [0, 1], "repeat": 1}, 3),
        ("where(mod(t, 4) < 1, 1, 0)", None, 4),
        ("2 + sin(t) + sin(pi * t)", None, None),
        ("1 + sin(t * t)", None, None),
        ("1 + sin(2 * pi * t) + where(t > 900, 1, 0)", None, None),
        ("H", {"time": [0, 0.5], "values": [0, 1]}, None),
    ],
)
def test_the_period_of_the_forcing(loss, series, period):
    system = problem(dying(loss, {"H": 0}), parameters={"H": series or 0}).system
    assert system.dynamics.period == period


def test_a_series_from_a_table_with_years_or_dates(tmp_path):
    (tmp_path / "years.csv").write_text("year,catch\n1967,0.1\n1968,0.3\n1969,0.2\n")
    (tmp_path / "dates.csv").write_text(
        "year;catch\n1967-01-01;0,1\n1968-01-01;0,3\n1969-01-01;0,2\n"
    )
    for name in ("years.csv", "dates.csv"):
        source = {"file": tmp_path / name, "time": "year", "start": 1967, "column": "catch"}
        result = follow(dying("H", {"H": 0}), 4, parameters={"H": source})
        assert last(result) == pytest.approx(np.exp(-0.8), rel=1e-7)


@pytest.mark.parametrize(
    ("rows", "keys", "expected"),
    [
        ("1967,1\n1968,2\n1967,3", {}, "row 4, column 'year': 1967 is also the time of row 2"),
        ("1967,1\n1968,\n1969,3", {}, "row 3, column 'catch': the series has a gap at 1968"),
        (
            "1967,1\n1968,2\n1969,3\n1971,4",
            {},
            "parameters.H: the series has a gap between 1969 and",
        ),
        ("1967,1\n1968,2", {"start": None}, "parameters.H.start: is required"),
        ("1967,1\n1968,-2", {}, "parameters.H: cannot be negative"),
    ],
)
def test_a_bad_series_in_a_file(tmp_path, rows, keys, expected):
    (tmp_path / "landings.csv").write_text(f"year,catch\n{rows}\n")
    source = {"file": tmp_path / "landings.csv", "time": "year", "start": 1967, "column": "catch"}
    with pytest.raises(notake.InputError, match=expected):
        follow(dying("H", {"H": {"value": 0, "min": 0}}), parameters={"H": source | keys})


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (
            {"time": [0, 5, 3], "values": [1, 2, 3]},
            "parameters.H.time: is out of order: 3 follows 5",
        ),
        ({"time": [0, 5], "values": [1, None]}, "parameters.H.values: has a gap at time 5"),
        ({"time": [0, 5], "values": [1]}, "parameters.H.values: lists 1 for 2 times"),
        ({"time": [0, 5], "values": [1, 2], "repeat": 5}, "parameters.H.repeat: should be over 5"),
        ({"value": 3}, "parameters.H: should be a number, a series"),
        ({"column": "depth"}, "parameters.H: a well-mixed seascape has no map"),
    ],
)
def test_a_bad_series_in_a_study(value, expected):
    with pytest.raises(notake.InputError, match=expected):
        follow(dying("H", {"H": 0}), parameters={"H": value})


WARMING = {
    "model": model({"r": 1, "F": 0.4}, n="r * n * (1 - n) - F * fished * n"),
    "parameters": {"r": {"time": [0, 50], "values": [1, 0.2], "between": "linear"}},
}


@pytest.mark.parametrize("analysis", ["steady_state", "equilibria", "least_protection"])
def test_an_analysis_of_the_long_run_says_how_to_fix_the_time(analysis):
    with pytest.raises(notake.InputError, match=r"r varies in time; fix the time, as in `time: "):
        run(analysis=analysis, **WARMING)


def test_a_fixed_time_can_be_swept_and_varied():
    swept = run(**WARMING, sweep={"time.fixed": [-5, 25]})
    np.testing.assert_allclose(swept.density.squeeze(), [0.6, 1 / 3])
    keys = {"type": "threshold", "event": "invasion", "of": "n", "vary": "time.fixed"}
    found = run(analysis=keys | {"between": [0, 50]}, time={"fixed": 0}, **WARMING)
    assert float(found.threshold) == pytest.approx(37.5)


@pytest.mark.parametrize("seascape", [{"type": "well_mixed"}, {"type": "zones"}, coast(10, 20)])
def test_reserves_are_phased_in(seascape):
    reserves = {"phases": [{"time": 2, "fraction": 0.2}, {"time": 5, "fraction": 0.6}]}
    written = model(initial=1, n="-0.1 * fished * n") | {"outputs": {"logs": "mean(log(n))"}}
    result = follow(written, 10, seascape=seascape, reserves=reserves)
    assert float(result.logs[-1]) == pytest.approx(-0.1 * (2 + 3 * 0.8 + 5 * 0.4), rel=1e-6)
    assert float(result.protected.max()) > 0.5


def test_a_fixed_time_takes_the_reserves_of_that_time():
    reserves = {"fraction": 0.1, "phases": [{"time": 5, "fraction": 0.5}]}
    written = model(n="n * (1 - n) - 0.5 * fished * n")
    result = run(written, reserves=reserves, sweep={"time.fixed": [4, 5]})
    np.testing.assert_allclose(result.density.squeeze(), [0.55, 0.75])


@pytest.mark.parametrize(("between", "integral"), [("step", 1 + 3 * 2), ("linear", 2 + 3 * 2)])
def test_diffusion_follows_a_series(between, integral):
    written = model({"D": 1}, initial="1 + cos(pi * x / 10)", diffusion="D", n="0")
    series = {"time": [0, 1], "values": [1, 3], "between": between}
    place = coast(10, 50, ends="reflecting")
    result = follow(written, 3, parameters={"D": series}, seascape=place)
    decay = (2 * np.sin(np.pi / 100) / 0.2) ** 2
    expected = 1 + np.cos(np.pi * result.space / 10) * np.exp(-decay * integral)
    np.testing.assert_allclose(result.density[-1, 0], expected, rtol=2e-6)


def test_a_dispersal_distance_follows_a_series():
    written = model({"d": 1}, initial="exp(-x)", n="disperse(n, d) - n")
    result = follow(
        written, 2, parameters={"d": {"time": [0, 0.5], "values": [1, 4]}}, seascape=coast(10, 20)
    )
    apart = result.space.values[:, None] - result.space.values

    def generator(d):
        below = [np.sign(z) * -np.expm1(-np.abs(z) / d) / 2 for z in (apart + 0.25, apart - 0.25)]
        return below[0] - below[1] - np.eye(20)

    expected = expm(1.5 * generator(4)) @ expm(0.5 * generator(1)) @ np.exp(-result.space.values)
    np.testing.assert_allclose(result.density[-1, 0], expected, rtol=1e-6)


def test_a_model_keeps_its_own_meaning_of_the_newer_words():
    def written(t, y, age, total, where, previous, fishing, tanh):
        return {
            "parameters": {t: 2, age: 0.5, where: 0.3, fishing: 0.1},
            "define": {total: f"{age} + {where}", previous: f"{t} * {total}"},
            "states": {
                tanh: {
                    "rate": f"{previous} * {tanh} * (1 - {tanh}) - {fishing} * {tanh}",
                    "initial": 0.2,
                }
            },
            "outputs": {y: f"mean({tanh})", "twice": f"2 * {y}"},
        }

    result = run(written("t", "y", "age", "sum", "where", "previous", "fishing", "tanh"))
    assert float(result.twice) == pytest.approx(2 * (1 - 0.1 / 1.6))


def test_a_stored_result_with_a_series_runs_again(tmp_path):
    (tmp_path / "h.csv").write_text("year,h\n0,0.1\n1,0.3\n")
    source = {"file": tmp_path / "h.csv", "time": "year", "column": "h"}
    reserves = {"phases": [{"time": 1, "fraction": 0.5}]}
    first = follow(dying("H * fished", {"H": 0}), 3, parameters={"H": source}, reserves=reserves)
    first.to_netcdf(tmp_path / "data.nc")
    again = notake.run(tmp_path / "data.nc")
    np.testing.assert_array_equal(again.density, first.density)
    assert last(first) == pytest.approx(np.exp(-0.4))


def test_the_newer_functions():
    outputs = {f: f"{f}(a)" for f in ("tanh", "expm1", "log1p", "log10", "logistic", "erf")}
    result = run({"parameters": {"a": 1e-3}, "outputs": outputs | {"rest": "mod(-a, 1)"}})
    expected = [np.tanh, np.expm1, np.log1p, np.log10, lambda a: 1 / (1 + np.exp(-a)), erf]
    np.testing.assert_allclose([result[f] for f in outputs], [f(1e-3) for f in expected], 1e-14)
    assert float(result.rest) == pytest.approx(0.999)
