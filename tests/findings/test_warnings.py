"""Every warning, from checking a study or from solving it, is in its answer."""

import numpy as np
from support import model, run, write_yaml

import notake
from notake.cli import main

IDLE = {
    "model": model({"r": 1, "spare": 1}, n="r * n * (1 - n)"),
    "noise": {"spare": 0.1},
    "analysis": {"type": "risk", "years": 2, "replicates": 4, "below": {"n": 0.01}},
}
SAID = "Warning: noise.spare has no effect, since no equation uses spare."


def test_a_warning_from_checking_is_in_the_answer():
    assert SAID in notake.answer(run(**IDLE)).splitlines()


def test_it_is_stored_with_the_result_and_shown_in_the_report(tmp_path, capsys):
    study = write_yaml(tmp_path / "idle.yaml", IDLE | {"figures": {}})
    main(["run", str(study), "--output", str(tmp_path / "out")])
    assert SAID in capsys.readouterr().out
    assert SAID in notake.answer(tmp_path / "out" / "data.nc")
    assert SAID[:-1] in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_warning_from_solving_is_in_the_answers_of_its_own_points():
    stock = model({"H": 0.5}, n="n * (1 - n) - H * fished * n")
    analysis = {"type": "trajectory", "years": 1, "start": "fished_equilibrium"}
    result = run(stock, analysis, sweep={"H": [0.5, 2]})
    assert "Warning: at 1 of 2 points, n is " in notake.answer(result)
    assert "Warning: n is " in notake.answer(result.sel(H=2))
    assert "Warning" not in notake.answer(result.sel(H=0.5))


def test_many_warnings_of_one_kind_do_not_hide_another():
    result = run(model({"r": 1}, n="r * n * (1 - n)"), sweep={"r": list(range(1, 31))})
    texts = [f"n1 is lost again above 0.{k + 1}" for k in range(29)] + ["n2 is in doubt"]
    result["warning"] = result["warning"].copy(data=np.array(texts, dtype=object))
    assert [line for line in notake.answer(result).splitlines() if "Warning" in line] == [
        "Warning: at 29 of 30 points, n1 is lost again above 0.1 (or the same with other numbers).",
        "Warning: at 1 of 30 points, n2 is in doubt.",
    ]
