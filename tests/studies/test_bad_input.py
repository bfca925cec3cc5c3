"""Each mistake gets one message that names the file, the key and the remedy."""

import re

import pytest

from notake import InputError
from notake.workflow.checked import check_study

STUDY = "model: competition_colonization\nanalysis: {type: steady_state}\n"
OWN_STUDY = "model: mine.yaml\nanalysis: {type: steady_state}"
MODEL = "parameters: {r: {value: 1, units: 1/yr}}\nstates:\n  n: {rate: '%s', initial: 0.1}\n"


def refusal(folder, study, model=None):
    (folder / "study.yaml").write_text(study)
    if model is not None:
        (folder / "mine.yaml").write_text(model)
    with pytest.raises(InputError) as caught:
        check_study(folder / "study.yaml")
    assert "\n" not in str(caught.value)
    return str(caught.value)


@pytest.mark.parametrize(
    ("line", "key", "remedy"),
    [
        ("paramters: {}", "paramters", "did you mean 'parameters'"),
        ("parameters: {h1: 1}", "parameters.h1", "did you mean 'H1'"),
        ("parameters: {H1: -1}", "parameters.H1", "cannot be negative"),
        ("parameters: {d1: -1}", "parameters.d1", "cannot be negative"),
        ("parameters: {H1: .nan}", "parameters.H1", "finite"),
        ("parameters: {H1: true}", "parameters.H1", "should be a number"),
        ("parameters: {H1: '0,5'}", "parameters.H1", "such as 0.5"),
        ("parameters: {outside: fised}", "parameters.outside", "did you mean 'fished'"),
        ("parameters: {H1: 1, H1: 2}", "parameters.H1", "duplicate key"),
        ("parameters: [H1]", "parameters", "mapping"),
        ("model: other", "model", "lines 1 and 3"),
        ("initial: {p4: 1}", "initial.p4", "unknown state"),
        ("initial: {p1: -1}", "initial.p1", "0 or more"),
        ("initial: {p1: x - 1}", "initial.p1", "0 or more"),
        ("initial: {p1: p2}", "initial.p1", "cannot depend on a state"),
        ("reserves: {fraction: 1.2}", "reserves.fraction", "less than or equal to 1"),
        ("reserves: {count: 1.5}", "reserves.count", "integer"),
        ("reserves: {fractoin: 0.1}", "reserves.fractoin", "did you mean 'fraction'"),
        ("reserves: {intervals: [[1, 5], [4, 6]]}", "reserves.intervals", "merge them"),
        ("reserves: {intervals: [[1, 50]]}", "seascape.length", "keep reserves on the coast"),
        ("reserves: {intervals: [[1, 5]], fraction: 0.1}", "reserves", "either"),
        ("seascape: {type: cost}", "seascape.type", "did you mean 'coast'"),
        ("seascape: {cells: 0}", "seascape.cells", "greater than or equal to 1"),
        ("seascape: {cells: 1e9}", "seascape.cells", "2000000"),
        ("seascape: {kernel: gausian}", "seascape.kernel", "'gaussian'"),
        ("seascape: {kernel: {file: none.csv}}", "seascape.kernel.file", "relative to the study"),
        ("sweep: {H4: [1]}", "sweep.H4", "unknown parameter"),
        ("sweep: {H1: [0, 1, -1, 2]}", "sweep.H1", "cannot be negative"),
        ("sweep: {H1: [0, 1, 1]}", "sweep.H1", "more than once"),
        ("sweep: {H1: []}", "sweep.H1", "at least 1"),
        ("sweep: {H1: {from: 0, to: 1}}", "sweep.H1.points", "required"),
        ("sweep: {H1: {from: 0, to: 1, point: 3}}", "sweep.H1.point", "did you mean 'points'"),
        ("sweep: {H1: {from: 0, to: 1, points: 3, scale: log}}", "sweep.H1", "above 0"),
        ("sweep: {reserves.fraction: [0.5, 1.5]}", "sweep.reserves.fraction", "equal to 1"),
        ("sweep: {reserves.count: [1, 1.5, 2]}", "sweep.reserves.count", "integer"),
        ("sweep: {reserve.count: [1]}", "sweep.reserve.count", "did you mean 'reserves'"),
        ("sweep: {H1: &r {from: 0, to: 1, points: 2000}, H2: *r}", "sweep", "fewer values"),
        ("scenarios: {a: {}, b: {H1: -1}}", "scenarios.b.H1", "cannot be negative"),
        ("scenarios: {a: {H1: 1}}\nsweep: {H1: [1]}", "sweep.H1", "also set"),
        ("sample: {n: 8, ranges: {H1: [1, 0]}}", "sample.ranges.H1", "rising"),
        ("sample: {n: 8, ranges: {H1: [-1, 1]}}", "sample.ranges.H1", "cannot be negative"),
        ("sample: {n: 10000000}", "sample.n", "lower it"),
        ("sample: {n: 8, censor: upper}", "sample.censor", "no range"),
        ("figures: {../a: {panels: [{x: a, y: b}]}}", "figures.../a", "file name"),
        ("figures: {a: {panels: [{x: a, y: b, titel: c}]}}", "figures.a.panels.0.titel", "'title'"),
        ("claims: [{says: a, holds_if: 'a[0]'}]", "claims.0.holds_if", "not allowed"),
        ("\tsweep: {}", "line 3", "spaces, not tabs"),
        ("title: !!python/object/apply:os.getcwd []", "line 3", "only plain values"),
    ],
)
def test_study_mistakes(tmp_path, line, key, remedy):
    message = refusal(tmp_path, STUDY + line)
    assert message.startswith(f"{tmp_path / 'study.yaml'}: {key}: ")
    assert remedy in message


@pytest.mark.parametrize(
    ("rate", "remedy"),
    [
        ("R * n", "undefined name 'R'.*did you mean 'r'"),
        ('__import__("os").getcwd()', "not Python code"),
        ("n.real", "not Python code"),
        ("[n for n in r]", "not Python code"),
        ("n if r else 0", "not Python code"),
        ("(lambda: 1)()", "not Python code"),
        ('open("file")', "unknown function"),
        ("n^2", r"as \*\*"),
        ("r n", "cannot read"),
        ("r(1 - n)", r"to multiply, write \*"),
        ("exp(n, 2)", "takes 1"),
        ("n / 0", "divides by zero"),
        ("disperse(n, n)", "distance"),
        ("mean(n, outside)", "reserve or fished"),
        ("1e999 * n", "too large"),
        ("n + " * 3000 + "n", "characters"),
        ("-" * 2000 + "n", "nested"),
    ],
    ids=lambda value: value[:20],
)
def test_equation_mistakes(tmp_path, rate, remedy):
    message = refusal(tmp_path, OWN_STUDY, MODEL % rate)
    assert message.startswith(f"{tmp_path / 'mine.yaml'}: states.n.rate: ")
    assert re.search(remedy, message)


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        ("define: {a: b, b: a}", "define.a: depends on itself (a -> b -> a)"),
        ("define: {r: 1}", "define.r: is already used"),
        ("define: {lambda: 1}", "define.lambda: 'lambda' is reserved"),
        ("outputs: {density: n}", "outputs.density: results already use"),
        ("define: {a: {by: r, cases: {}}}", "define.a: `by` should name"),
        ("  m: {rate: -m, initial: 1, diffusion: n}", "states.m.diffusion: cannot depend"),
        ("  m: {rate: -m}", "states.m.initial: is required"),
        (
            "define: {a0: n, " + ", ".join(f"a{i + 1}: a{i} * (1 - a{i})" for i in range(40)) + "}",
            "expands to over",
        ),
    ],
    ids=lambda value: value[:20],
)
def test_model_mistakes(tmp_path, extra, expected):
    message = refusal(tmp_path, OWN_STUDY, MODEL % "-n" + extra)
    assert message.startswith(str(tmp_path / "mine.yaml"))
    assert expected in message


@pytest.mark.parametrize(
    ("study", "expected"),
    [
        ("", "key: value"),
        ("model: competition_colonisation\nanalysis: {}", "mean 'competition_colonization'"),
        ("model: gone.yaml\nanalysis: {}", "there is no file"),
        ("model: competition_colonization", "analysis: is required"),
        (STUDY.replace("steady_state", "steady"), "did you mean 'steady_state'"),
        ("a: &a [*a]", "fewer aliases"),
        ("a: " + "[" * 100_000, "nest"),
    ],
    ids=lambda value: value[:20],
)
def test_whole_file_mistakes(tmp_path, study, expected):
    assert expected in refusal(tmp_path, study)


def test_towers_of_powers_are_not_worked_out(tmp_path):
    (tmp_path / "mine.yaml").write_text(MODEL % "9**9**9**9 * exp(exp(exp(99))) * (2 * n)**1e9")
    (tmp_path / "study.yaml").write_text(OWN_STUDY)
    assert check_study(tmp_path / "study.yaml").study.size == 1
