"""States and parameters over classes, against the same models written out state by state."""

import numpy as np
import pytest
from scipy.linalg import expm
from support import SOLVED, coast, model, problem, run

import notake

PLACE = {"seascape": coast(20, 30), "reserves": {"fraction": 0.3}}
TEN_YEARS = {"type": "trajectory", "years": 10, "every": 5, "rtol": 1e-10}
GROWTH, LOSS = [0.8, 0.5, 0], [0.4, 0.2, 0.1]
STAGES = {
    "parameters": {
        "g": {"over": "stage", "values": GROWTH},
        "m": {"over": "stage", "values": LOSS},
        "b": 3,
        "F": 0.5,
    },
    "classes": {"stage": ["small", "medium", "large"]},
    "define": {"larvae": "disperse(b * sum(where(stage == 'large', n, 0), stage), 2)"},
    "states": {
        "n": {
            "over": "stage",
            "rate": "where(stage == small, larvae, 0) + previous(g * n, stage) - (g + m) * n"
            " - 0.3 * n * sum(n, stage) - where(stage >= medium, F * fished, 0) * n",
            "diffusion": "0.1 * stage",
            "initial": "0.1 * stage",
        }
    },
    "outputs": {"share": "mean(n) / mean(sum(n, stage))", "so_far": "cumsum(n, stage)"},
}
CROWDING = "0.3 * (a + b + c)"
STAGES_WRITTEN_OUT = model(
    {"F": 0.5},
    initial={"a": 0.1, "b": 0.2, "c": 0.3},
    diffusion={"a": 0.1, "b": 0.2, "c": 0.3},
    a=f"disperse(3 * c, 2) - (1.2 + {CROWDING}) * a",
    b=f"0.8 * a - (0.7 + {CROWDING} + F * fished) * b",
    c=f"0.5 * b - (0.1 + {CROWDING} + F * fished) * c",
)


@pytest.mark.parametrize("analysis", [TEN_YEARS | {"compare": ["fished"]}, "steady_state"])
def test_stages_match_the_model_written_out(analysis):
    ours, plain = (run(m, analysis, **PLACE) for m in (STAGES, STAGES_WRITTEN_OUT))
    assert ours.status == SOLVED
    assert list(ours.stage) == ["small", "medium", "large"]
    np.testing.assert_allclose(ours.n_by_stage, plain.mean_density, rtol=1e-7)
    np.testing.assert_allclose(ours.so_far, plain.density.cumsum("state"), rtol=1e-7)
    np.testing.assert_allclose(ours.share.sum("stage"), 1)
    flows = {"adult_spillover", "larval_spillover", "yield_fished"} & set(plain)
    for name in ("density", "mean_density", "yield", *flows):
        np.testing.assert_allclose(ours[name].sel(state="n"), plain[name].sum("state"), 1e-7, 1e-12)
    if "leading_eigenvalue" in plain:
        assert float(ours.leading_eigenvalue) == pytest.approx(float(plain.leading_eigenvalue))


def test_the_classes_of_a_species_count_as_one():
    keys = {"parameters": {"F": 2}, "seascape": {"type": "zones"}}
    ours, plain = (run(m, "least_protection", **keys) for m in (STAGES, STAGES_WRITTEN_OUT))
    assert 0 < plain.threshold < 1
    assert float(ours.threshold) == pytest.approx(float(plain.threshold), rel=1e-6)
    assert (list(ours.state), ours.limiting_species) == (["n"], "n")


def web(rates, matrix, rate="n * (r + A @ n - F * fished)"):
    return {
        "parameters": {
            "r": {"over": "species", "values": list(rates)},
            "A": {"over": ["species", "species"], "values": np.asarray(matrix).tolist()},
            "F": 0,
        },
        "classes": {"species": [f"s{k}" for k in range(len(rates))]},
        "states": {"n": {"over": "species", "rate": rate, "initial": 0.1}},
    }


@pytest.mark.parametrize(("product", "turn"), [("A @ n", np.asarray), ("n @ A", np.transpose)])
def test_a_food_web_is_one_equation(product, turn):
    random = np.random.default_rng(3)
    matrix = random.normal(0, 0.08, (12, 12)) - np.eye(12)
    resting = random.uniform(0.5, 1, 12)
    result = run(web(-matrix @ resting, turn(matrix), f"n * (r + {product})"))
    np.testing.assert_allclose(result.n_by_species.sel(zone="fished"), resting, rtol=1e-9)
    leading = np.linalg.eigvals(resting[:, None] * matrix).real.max()
    assert float(result.leading_eigenvalue) == pytest.approx(leading)


def test_classes_that_do_not_feed_one_another_are_species_apart():
    written = web([1, 0.4], [[-1, 0], [0, -1]])
    result = run(written, "least_protection", parameters={"F": 2})
    assert result.limiting_species == "n[s1]"
    np.testing.assert_allclose(result.species_threshold.sel(state=["n[s0]", "n[s1]"]), [0.5, 0.8])
    keys = {"type": "threshold", "event": "invasion", "of": "n[s0]", "vary": "F", "between": [0, 2]}
    assert float(run(written, keys).threshold) == pytest.approx(1)


def test_a_matrix_over_two_classes_and_a_state_over_both():
    kill = np.array([[0.1, 0.2, 0.3], [0.4, 0.5, 0.6]])
    written = {
        "parameters": {"k": {"over": ["species", "age"], "values": kill.tolist()}},
        "classes": {"age": {"from": 0, "to": 10, "by": 5}, "species": ["cod", "ling"]},
        "states": {
            "n": {
                "over": ["species", "age"],
                "rate": "previous(n, age) - k * n",
                "initial": "1 + age",
            }
        },
    }
    found = run(written, TEN_YEARS).n_by_species_age.sel(time=10, zone="fished")
    for own, losses in zip(found, kill, strict=True):
        np.testing.assert_allclose(own, expm(10 * (np.eye(3, k=-1) - np.diag(losses))) @ [1, 6, 11])


def aged(species, ages, kind="rate"):
    """Ages that crowd one another and eat the next species, so that sums enter every equation."""
    states = {}
    for k in range(species):
        own, other = f"n{k}", f"n{(k + 1) % species}"
        survivors = f"{own} * exp(-0.1 - 0.01 * sum({own}, age) - 0.01 * sum({other}, age))"
        after = f"where(age == 1, disperse(0.1 * sum({own}, age), 2), previous({survivors}, age))"
        equation = after if kind == "next" else f"{after} - {own}"
        states[own] = {"over": "age", kind: equation, "initial": 0.1}
    return {"parameters": {"A": ages}, "classes": {"age": {"from": 1, "to": "A"}}, "states": states}


@pytest.mark.parametrize(
    "written",
    [
        STAGES,
        aged(2, 6),
        aged(2, 6, "next"),
        web([1, 2], [[-1, 2], [3, -4]], "n * (r + A @ (n / (1 + n @ (A * A))))"),
    ],
)
def test_the_jacobian_matches_differences(written):
    system = problem(written, seascape=coast(5, 4), reserves={"fraction": 0.3}).system
    y = np.random.default_rng(1).uniform(0.5, 1, system.shape)
    steps = 1e-6 * np.eye(y.size).reshape(-1, *y.shape)
    rates = system.dynamics.rates
    differences = np.array([(rates(y + step) - rates(y - step)).ravel() / 2e-6 for step in steps])
    np.testing.assert_allclose(system.dynamics.jacobian(y).dense(), differences.T, atol=1e-8)


def test_the_jacobian_grows_linearly_with_classes():
    few, many = (len(problem(aged(3, n)).system.dynamics.structure.entries) for n in (20, 80))
    assert many < 4.2 * few


def test_the_number_of_classes_can_be_swept():
    result = run(aged(1, 5, "next"), TEN_YEARS, sweep={"A": [3, 5]})
    counted = result.n0_by_age.sel(zone="fished", time=10).count("age")
    assert counted.values.tolist() == [3, 5]


def test_a_study_gives_a_parameter_a_value_for_each_class_or_one_for_all():
    written = web([1, 1], [[-1, 0], [0, -1]])
    result = run(written, parameters={"r": 2, "F": {"over": "species", "values": [0.5, 1.5]}})
    np.testing.assert_allclose(result.n_by_species.sel(zone="fished"), [1.5, 0.5])


def test_a_state_that_is_one_number_for_the_seascape():
    written = model(
        {"r": 0.8, "w": 0.2},
        initial={"B": 0.9, "E": "0.1 * fished"},
        diffusion={"B": 0.3},
        B="r * B * (1 - B) - E * fished * B",
        E="E * fished * (B - w)",
    )
    written["states"]["E"]["scope"] = "seascape"
    result = run(written, seascape={"type": "zones"}, reserves={"fraction": 0.3})
    np.testing.assert_allclose(result.mean_density, [[0.802889, 0.9113], [0.2, 0.9113]], rtol=1e-6)
    assert float(result["yield"].sel(state="E")) == 0


def changed(section, name, **keys):
    return STAGES | {section: STAGES[section] | {name: STAGES[section].get(name, {}) | keys}}


@pytest.mark.parametrize(
    ("written", "parameters", "expected"),
    [
        (changed("states", "n", rate="sum(n, size)"), {}, "states.n.rate: unknown class 'size'"),
        (changed("states", "n", over="stages"), {}, "states.n.over: unknown class 'stages'; did"),
        (changed("states", "n", rate="where(stage == 'big', 1, 0)"), {}, "'big' is not a label"),
        (changed("states", "p", rate="-n * p", initial=1), {}, r"states.p.rate: .*sum\(..., stage"),
        (changed("states", "p", next="p", initial=1), {}, "states.n.rate: cannot be mixed with"),
        (changed("states", "n", next="n"), {}, "states.n.next: replaces `rate`"),
        (changed("parameters", "g", values=[1, 2]), {}, "parameters.g.values: lists 2 values, but"),
        (STAGES, {"F": {"over": "age", "values": [1]}}, "parameters.F.over: unknown class 'age'"),
        (STAGES, {"F": {"over": "stage", "values": [1, "a", 2]}}, "F.values: should list numbers"),
        (aged(1, 5), {"A": 4.5}, "parameters.A: classes from 1 to 4.5 by 1 should rise in a whole"),
        (aged(1, 5), {"A": {"time": [0, 1], "values": [4, 5]}}, "parameters.A: sets the classes"),
        (web([1], [[1]], "n * A"), {}, "states.n.rate: is a matrix over species; apply it with @"),
    ],
)
def test_mistakes_with_classes(written, parameters, expected):
    with pytest.raises(notake.InputError, match=expected):
        run(written, TEN_YEARS, parameters=parameters)
