"""Which states make up a species, and the growth when rare that follows from it."""

import numpy as np
import pytest
from communities import COMMUNITIES, rates, steps
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from support import FAILED, SOLVED, coast, model, problem, run, write_yaml

import notake
from notake.analyses.dynamics._species import Community
from notake.analyses.reserve_design.planning import communities
from notake.cli import main
from notake.errors import InputError

DERISO = {
    "states": {
        "B": {"next": "1.8*s*B-0.8*s*C+0.3*B/(1+B)", "initial": 1, "harvest": "B*fished"},
        "C": {"next": "s*B", "initial": 0.5, "harvest": 0},
    },
    "define": {"s": "exp(-0.2-0.9*fished)"},
}
DERISO_SHARE = 1 - (-np.log(brentq(lambda s: 0.7 - 1.8 * s + 0.8 * s * s, 0, 1)) - 0.2) / 0.9
HALF = {"type": "plans", "objective": "biomass", "plans": {"half": {"fraction": 0.5}}}


def species(of, **keys):
    system = problem(of, **keys).system
    return " ".join(map(system.rows.name_of, Community(system).species()))


@pytest.mark.parametrize("name", COMMUNITIES)
def test_textbook_communities(name):
    community, expected = COMMUNITIES[name]
    assert species(community) == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("age_structured", "n"),
        ("competition_colonization", "p1 p2 p3"),
        ("facilitation", "A U L"),
        ("logistic_source_sink", "N"),
        ("lotka_volterra_competition", "n1 n2"),
        ("rockfish", "J+P"),
        ("rockfish_network", "J+P"),
        ("source_sink", "C"),
        ("trophic", "P Hi Hf C"),
    ],
)
def test_built_in_models(name, expected):
    assert species(name) == expected


def test_a_link_that_shows_in_one_place_and_one_year_only():
    stages = model({"b": 0}, J="b*(x>3)*(x<4)*A-J", A="J-0.2*A-A*A")
    once = {"b": {"time": [0, 7, 7.01], "values": [0, 5, 0]}}
    assert species(stages, seascape=coast(cells=40), parameters=once) == "J+A"
    assert species(stages, seascape=coast(cells=40)) == "J"


@pytest.mark.parametrize("of", ["B", "C"])
def test_any_state_names_its_species(of):
    result = run(DERISO, {"type": "least_protection", "of": of})
    assert result["limiting_species"] == "B+C"
    np.testing.assert_allclose(result["species_threshold"], DERISO_SHARE, rtol=1e-6)


@pytest.mark.parametrize("resident", [{}, {"k": {"next": "2*k/(1+k)", "initial": 0.5}}])
def test_a_lag_under_a_fishery_that_opens_every_other_year(resident):
    def excess(rate):
        product = np.eye(2)
        for s in np.exp([-0.2 - rate, -0.2]):
            product = np.array([[1.8 * s + 0.3, -0.8 * s], [s, 0]]) @ product
        return np.abs(np.linalg.eigvals(product)).max() - 1

    pulsed = DERISO | {"define": {"s": "exp(-0.2-F*(mod(t,2)<1))"}, "parameters": {"F": 1}}
    pulsed["states"] = DERISO["states"] | resident
    search = {"type": "threshold", "event": "invasion", "vary": "F", "between": [0, 3], "of": "B"}
    assert float(run(pulsed, search)["threshold"]) == pytest.approx(brentq(excess, 0, 3), rel=1e-6)


def test_a_sex_change_with_a_spawning_season():
    births = "8*(mod(t,1)>0.3)*(mod(t,1)<0.5)*f*m/(m+0.1*f)"
    fish = model({"F": 1}, f=f"{births}-(0.3+0.2*F)*f-f*f", m="0.1*f-(0.2+F)*m")
    search = {"type": "threshold", "event": "invasion", "vary": "F", "between": [1, 2], "of": "m"}
    rate = float(run(fish, search | {"points": 2})["threshold"])

    def change(_, y, fecundity):
        f, m = y
        born = fecundity * f * m / (m + 0.1 * f)
        return born - (0.3 + 0.2 * rate) * f, 0.1 * f - (0.2 + rate) * m

    y = np.ones(2)
    for _ in range(12):
        y /= y.sum()
        for span, fecundity in ((0.3, 0), (0.2, 8), (0.5, 0)):
            y = solve_ivp(change, (0, span), y, args=[fecundity], rtol=1e-9, atol=1e-12).y[:, -1]
    assert y.sum() == pytest.approx(1, abs=1e-6)


def test_a_seasonal_breeder_that_needs_no_food_is_judged_alone_without_it():
    breeder = rates(n="2*(mod(t,1)>0.5)*n*(1+R-n)-0.1*n-2*fished*n", R="1-R")
    result = run(breeder, {"type": "least_protection", "points": 3})
    assert float(result["threshold"]) == pytest.approx(0.05, rel=1e-6)
    assert float(result["threshold_alone"]) == pytest.approx(0.55, rel=1e-4)


def test_fox_growth_in_one_season_needs_no_protection():
    result = run(rates(B="(mod(t,1)>0.5)*0.01*B*log(1/B)-3*fished*B"), "least_protection")
    assert float(result["threshold"]) == 0


def test_caught_males_that_are_not_needed_are_said_to_be_left_out():
    fish = rates(f="f*(1-f)-fished*f", m="0.5*f-(0.2+fished)*m")
    assert "m is caught, but no species needs it" in run(fish, HALF)["warning"].item()
    assert not run(fish | {"species": {"cod": ["f", "m"]}}, HALF)["warning"].item()


def test_the_infected_class_can_invade_its_own_host():
    host = COMMUNITIES["infection as classes"][0]
    rate = host["states"]["n"]["rate"].replace("2*S*I", "beta*S*I")
    host = host | {"states": {"n": host["states"]["n"] | {"rate": rate}}, "parameters": {"beta": 2}}
    search = {"type": "threshold", "event": "invasion", "vary": "beta", "between": [0.1, 3]}
    assert float(run(host, search | {"of": "n[I]"})["threshold"]) == pytest.approx(0.5)


def test_a_declared_species_is_named_and_counted_as_declared():
    declared = DERISO | {"species": {"hake": ["B"]}}
    result = run(declared, {"type": "least_protection", "of": "hake"})
    assert result["limiting_species"] == "hake"
    assert float(result["threshold"]) == pytest.approx(DERISO_SHARE, rel=1e-6)
    assert "set by hake" in str(notake.answer(result))

    def stock(share):
        return run(DERISO, reserves={"fraction": share})["density"].sel(state="B").item()

    assert run(declared, HALF)["objective"].item() == pytest.approx(stock(0.5) / stock(1))


def test_a_declaration_joins_or_splits_what_is_inferred():
    morphs = rates(a="a*(1-a)-2*fished*a", b="b*(1-b)-4*fished*b")
    assert species(morphs | {"species": {"cod": ["a", "b"]}}) == "a+b"
    joined = run(morphs | {"species": {"cod": ["a", "b"]}}, "least_protection")
    assert float(joined["threshold"]) == pytest.approx(0.5)
    assert float(run(morphs, "least_protection")["threshold"]) == pytest.approx(0.75)
    partners = COMMUNITIES["two sexes by mass action"][0]
    assert species(partners | {"species": {"coral": "f"}}) == "f m"


def test_species_and_mass_may_be_a_models_own_names():
    older = {
        "classes": {"species": ["cod", "ling"]},
        "parameters": {"mass": 2},
        "states": {"n": {"over": "species", "rate": "n*(mass*species-n)", "initial": 1}},
    }
    assert species(older) == "n[cod] n[ling]"
    assert run(older)["density"].item() == pytest.approx(6)


@pytest.mark.parametrize(
    ("declared", "message"),
    [
        ({"hake": ["B", "D"]}, "species.hake: unknown state 'D'"),
        ({"hake": ["B"], "cod": ["B", "C"]}, "species.cod: B is already in species hake"),
        ({"hake": ["B[old]"]}, "species.hake: state B has no class 'old'"),
        ({"C": ["B"]}, "species.C: is the name of a state outside"),
        ({"hake": []}, "species.hake"),
    ],
)
def test_a_faulty_declaration_is_refused(declared, message):
    with pytest.raises(InputError, match=message):
        run(DERISO | {"species": declared}, "least_protection")


def test_persisting_with_no_biomass_is_not_reported_as_solved(monkeypatch):
    monkeypatch.setattr(communities, "growth_when_rare", lambda *_: 0.1)
    result = run(rates(n="n*(1-n)-4*fished*n"), HALF)
    assert result["status"] == FAILED
    assert "n can grow when rare, yet dies out" in result["reason"].item()


def test_a_species_that_starts_at_zero_has_its_lack_of_biomass_explained():
    result = run(rates(n="n*(1-n)-fished*n", m="m*(1-m)"), HALF, initial={"m": 0})
    assert result["status"] == SOLVED
    assert "m can grow when rare, but has no biomass" in result["warning"].item()


@pytest.mark.parametrize(
    ("of", "keys", "limiting"),
    [
        (
            rates(n="0.8*n*(1-n)", s="disperse(0.15*s)*(1-s)-0.05*s"),
            {
                "seascape": {"type": "zones"},
                "fleets": {
                    "b": {"catchability": {"n": 0.5, "s": 0.3}, "price": {"n": 2}, "cost": 0.3}
                    | {"entry": "open"}
                },
            },
            "is 23.4%, set by s",
        ),
        (
            {
                "classes": {"kind": ["cod", "ling"]},
                "states": {
                    "n": {"over": "kind", "rate": "n*(1-n-2*kind*fished)", "initial": 0.4},
                    "c": {"rate": "c*(1-c)", "initial": 0.4},
                },
            },
            {},
            "is 75%, set by n[ling]",
        ),
    ],
)
def test_the_least_protection_is_put_in_words(of, keys, limiting):
    assert limiting in str(notake.answer(run(of, "least_protection", **keys)))


def test_seasonal_diffusion_has_the_critical_length_of_its_mean():
    drifting = model(n="0.5*n*(1-n)", diffusion="2*(1+0.9*sin(2*pi*t))")
    search = {"type": "threshold", "event": "invasion", "vary": "seascape.length", "points": 2}
    result = run(drifting, search | {"between": [6, 7]}, seascape=coast(10, 40))
    assert float(result["threshold"]) == pytest.approx(2 * np.pi, rel=1e-3)


def test_check_shows_what_was_inferred(tmp_path, capsys):
    seasonal = steps(J="3*(mod(t,6)<1)*A", A="0.5*J+0.8*A*exp(-fished)", R="1", k="2*k/(1+k)")
    study = {"model": seasonal | {"species": {"kelp": "k"}}, "analysis": {"type": "steady_state"}}
    main(["check", str(write_yaml(tmp_path / "study.yaml", study))])
    lines = [line.strip() for line in capsys.readouterr().out.splitlines()[1:]]
    assert lines[:2] == [
        "species: J+A, kelp (declared as k)",
        "supplied from outside or by others: R",
    ]
    assert lines[2].startswith("catch of A: ")
    assert lines[3:] == ["period: 6 yr"]
