"""The numbers that the models' pages quote are those that the studies give."""

import warnings
from functools import cache

import numpy as np
import pytest
from support import ROOT

import notake
from notake.findings.query import Scope
from notake.io.yaml_files import read_yaml

PAGES = ROOT / "docs"
FRACTION, COUNT = "reserves.fraction", "reserves.count"


def assert_quoted(page, *sentences):
    text = " ".join((PAGES / f"{page}.md").read_text().split())
    for sentence in sentences:
        assert sentence in text


def study(name, scenarios=None, sweep=None, **keys):
    """A function for queries about a shipped study, cut down to some scenarios and swept values."""
    data = read_yaml(ROOT / "config/studies" / f"{name}.yaml") | keys
    if scenarios:
        data["scenarios"] = {label: data["scenarios"][label] for label in scenarios}
    data["sweep"] = data.get("sweep", {}) | (sweep or {})
    with warnings.catch_warnings(action="ignore", category=notake.NotakeWarning):
        scope = Scope({name: notake.run(data, progress=False)}, name)
    return lambda query: scope.evaluate(query).values.squeeze()


@pytest.mark.slow
def test_the_share_that_keeps_three_competitors():
    rows = {
        "best competitor fished": "The best competitor is fished",
        "best colonizer fished": "The best colonizer is fished",
        "outside uninhabitable": "It is uninhabitable",
    }
    query = study("colonization_protection", rows)
    for scenario, words in rows.items():
        equal, farther = query(f"threshold(scenario='{scenario}')")
        assert_quoted("models/competition", f"| {words} | {equal:.3f} | {farther:.3f} |")


@pytest.mark.slow
def test_the_colonizer_in_the_cases_not_shown():
    query = study("colonization_variants")

    def mean(scenario):
        return query(
            f"mean(mean_density(scenario='{scenario}', zone='reserve', state='p3'), 'fraction')"
        )

    def exceptions(base, *scenarios):
        """The scenario and kind of dispersal wherever the colonizer is not the scarcer."""
        kinds = np.array(["equal", "farther"])
        return [(s, kind) for s in scenarios for kind in kinds[mean(s) >= mean(base)]]

    light = [f"{who} lightly fished" for who in ("competitor", "colonizer", "all")]
    assert exceptions("uninhabitable", "all fished", *light) == [
        (light[1], "equal"),
        (light[1], "farther"),
    ]
    two, unequal = (
        [
            f"{case}, {outside}"
            for outside in ("uninhabitable", "competitor fished", "colonizer fished")
        ]
        for case in ("two species", "unequal mortality")
    )
    assert exceptions(*two) == [(two[1], "farther")]
    assert exceptions(*unequal) == [(unequal[2], "equal")]
    assert_quoted(
        "models/competition",
        f"{mean('all fished')[0]:.3f} against {mean('uninhabitable')[0]:.3f}",
        f"({mean(unequal[2])[0]:.4f} against {mean(unequal[0])[0]:.4f})",
    )


def test_the_critical_share_of_two_competitors():
    query = study("lotka_volterra_limits", sweep={"H1": [1.2], "H2": [0.2]})
    alone, both = query("critical_long_short_alone"), query("critical_long_short")
    assert_quoted("models/competition", f"from {alone:.3f} to {both:.3f} at `H1` = 1.2")
    assert_quoted("departures", f"need `f` above {both:.3f}")


@cache
def lobsters():
    return study("facilitation_recovery")


def test_the_recovery_of_lobsters():
    query = lobsters()
    left, years = (
        query("mean_density(state='L', zone='reserve', time=0)"),
        query("recovery_time(state='L')"),
    )
    rows = zip(("none", "algae", "full"), left, years, strict=True)
    gap = query("max(abs(ratio_to_equilibrium(facilitation='full', zone='reserve', time=250) - 1))")
    assert_quoted(
        "models/facilitation",
        *("| `{}` | {:.0e} | {:.1f} |".format(*row) for row in rows),
        f"the gap is still {gap:.1%}",
    )


@pytest.mark.slow
def test_the_reserves_that_lobsters_need():
    halves = lobsters()("mean_density_unfished(state='L', zone='reserve')") / 2
    sizes = [0.052, 0.06, 0.072, 0.084, 0.1]  # the study's own, about the crossings
    inside = study("facilitation_size", sweep={FRACTION: sizes})(
        "mean_density_equilibrium(state='L', zone='reserve')"
    )
    shares = [np.interp(half, row, sizes) for half, row in zip(halves, inside, strict=True)]
    query = study("facilitation_count", sweep={COUNT: [3, 4, 5, 6, 7, 8]})
    outside = "mean_density_equilibrium(state='L', zone='fished')"
    last = query(f"nanmax(where({outside} > 0, reserves.count), 'count')")[0]
    assert_quoted(
        "models/facilitation",
        "with {:.1%}, {:.1%} and {:.1%} of the coast".format(*shares),
        "peaks at {:g}, {:g} and {:g} reserves".format(*query(f"argmax({outside}, 'count')")),
        f"ends beyond {last:g} reserves",
    )


def test_trophic_cascades():
    fish = "mean_density(state='Hf', zone='reserve', time={})"
    query = study("trophic_spillover", ["diamond, consumers fished"], {FRACTION: [0.2]})
    rise = query(f"{fish.format(50)} / {fish.format(0)} - 1")
    start = "mean_density(time=0)"
    way = f"(mean_density_equilibrium - {start}) / (mean_density_unfished - {start})"
    gone = study("trophic_count", sweep={COUNT: [1, 2]})(f"nanmin(at({way}, zone='reserve'))")
    query = study("trophic_history", ["fished before"], {"F_Hi": [0.4], FRACTION: [0.3, 1]})
    few = query(fish.format(50))[0]
    unfished = query("mean_density_equilibrium(state='Hf', zone='reserve', fraction=1)")
    assert_quoted(
        "models/trophic",
        f"fish rise by {rise:.0%}",
        f"they go {gone:.0%} of the way",
        f"only {few:.2f} g/m², against {unfished:.0f} g/m²",
    )


@pytest.mark.slow
def test_the_critical_lengths_of_rockfish():
    fold = "nanmin(bifurcation_at, 'bifurcation')"
    both, alone = study("rockfish_ranges", ["Laplace kernel", "interactions ignored"])(fold)
    assert_quoted("models/rockfish", f"longer than {both:,.1f} m", f"{alone:,.1f} m would do")
    one, five = 200 * study("rockfish_network", sweep={COUNT: [1, 5]})(fold)
    assert_quoted(
        "models/rockfish_network", f"{one:.1f} km in one reserve, or {five:.1f} km in five"
    )
    floored = study("rockfish_network", sweep={COUNT: [1]}, parameters={})
    third = 200 * floored("nanmax(where(bifurcation_kind == 'fold', bifurcation_at))")
    assert_quoted("departures", f"longer than {third:.1f} km")


def recoveries_as_printed(competitors, adults):
    """Eqs A4-A6 of Baskett, Yoklavich & Love (2006) with its Table 1, free to go negative."""
    from scipy.integrate import odeint

    length, width = 50_000, 4828.03
    kept = 1 - 30_000 / length * (1 - np.exp(-length / 30_000))
    loss = 0.05 + 0.2 * (2 * width + length) / (length * width)

    def rates(y, _):
        c, j, p = y.tolist()
        if max(abs(c), abs(j), abs(p)) > 50:  # running away, so never to recover
            return 0, 0, 0
        births = p * kept * (0.3486 + 0.003 * (547.5 * j + 912.5 * c))
        return (
            (0.001 + 0.0271 * kept * c) * (1 - (c + j) / 0.213) - 912.5 * c * p,
            births * (1 - (j + c) / 0.028) - 547.5 * j * p - 0.05 * j,
            0.05 * j - loss * p,
        )

    ends = [
        odeint(rates, [c, p, p], [0, 2000], rtol=1e-7, atol=1e-12, mxstep=50_000)[-1, 2]
        for c in competitors
        for p in adults
    ]
    return np.isclose(ends, 1.64453e-4, rtol=0.01, atol=0).sum()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::scipy.integrate.ODEintWarning")
def test_the_starts_from_which_rockfish_recover():
    def starts(side):
        multiples = 2 ** (side * np.arange(1, 13) / 3)
        return {"C": 0.014244 * multiples, "P": 8.598e-5 * multiples}

    def recoveries(grid):
        query = study(
            "rockfish_basins", analysis={"type": "basins", "grid": grid, "same_as": {"J": "P"}}
        )
        return query("sum(final_density(state='P') > 0, 'initial_C', 'initial_P')")

    printed = recoveries_as_printed(*starts(1).values())
    held, floored = recoveries(starts(1))
    (below,) = set(recoveries(starts(-1)))
    assert_quoted(
        "models/rockfish",
        f"can go below zero | {printed} |",
        f"(`form: published`) | {held} |",
        f"(`form: floored`) | {floored} |",
        f"below the threshold, {below} recover",
    )
    assert study("rockfish_basins_printed")("sum(adults(time=2000) > 8.598e-5)") == printed


def test_where_a_sink_becomes_a_source():
    scenarios = ["larvae with beta 0.5", "total with beta 0.1", "larvae with beta 0.1"]
    moving, total, larval = study("source_sink_turning", scenarios, {FRACTION: [0.3]})("threshold")
    death = study("source_sink_logistic", sweep={"density_dependence": ["births"]})(
        "crossing(larval_flow, 'd')"
    )
    assert_quoted(
        "models/source_sink",
        f"into a source, {moving:.2f}/yr",
        f"turns at {total:.3f}/yr and the larval flow at {larval:.3f}/yr",
        f"a death rate of {death:.3f}/yr",
    )


def test_the_swing_of_generation_cycles():
    query = study("size_structured_cycles", ["one area"], {"H": [0]})
    swing = query("at(cycle_max / cycle_min - 1, zone='fished', state='C')")
    assert_quoted("models/size_structured", f"the biomass swings by {swing:.1%}")


def test_the_exponents_at_which_reserves_pay():
    scenarios = [f"{pace}, mature at {age}" for pace in ("slow", "fast") for age in (0, 2, 4, 6)]
    slow, fast = study("kaplan_allometry", scenarios)(
        "mean(criterion > 1e-8, 'alpha', 'beta')"
    ).reshape(2, 4)
    assert_quoted(
        "models/per_recruit",
        f"from {slow.mean():.0%} of the figure to {fast.mean():.0%}",
        f"narrows from {slow[0]:.0%} to {fast[0]:.0%}",
    )
