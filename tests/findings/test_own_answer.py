"""A study's own answer is filled in from its results, and leads the report."""

import pytest
import xarray as xr
from support import run, write_yaml

from notake import InputError
from notake.cli import main
from notake.findings.own_answer import OwnAnswer
from notake.findings.query import Scope
from notake.spec import validate

STOCK = {
    "parameters": {"H": {"value": 0.25, "units": "1/yr", "about": "harvest rate"}},
    "states": {
        "n": {"rate": "n * (1 - n) - H * fished * n", "initial": 0.1}
        | {"units": "kg/m^2", "about": "cod"},
        "m": {"rate": "0.1 - m", "initial": 1, "units": "kg/m^2", "about": "mussels"},
    },
}


@pytest.fixture(scope="module")
def scope():
    return Scope({"s": run(STOCK, sweep={"H": [k / 8 for k in range(1, 8)]})}, "s")


@pytest.mark.parametrize(
    ("says", "expected"),
    [
        ("Cod: {n(H=0.25)}.", "Cod: 0.75 kg/m²."),
        ("{ 1 - n(H=0.25) :% } lost", "25% lost"),
        (
            "{n(H=[0.25, 0.5]):%}",
            "75% (harvest rate = 0.25 yr⁻¹) and 50% (harvest rate = 0.5 yr⁻¹)",
        ),
        ("{n}", "0.125 to 0.875 kg/m²"),
        (
            "{where(H < 0.8, n)}",
            "0.25 to 0.875 (unknown at 1 of 7 points (harvest rate 0.875 yr⁻¹))",
        ),
        ("{n > 0.7}", "at 2 of 7 points (harvest rate 0.125 to 0.25 yr⁻¹)"),
        ("{min(n) > 0.5}, {max(n) > 0.5}", "no, yes"),
        ("{where(max(diff(n, 'H')) < 0, 'falls', 'rises')}", "falls"),
        ("{argmin(mean_density(H=0.5), 'state')}", "mussels"),
        ("{crossing(n, 'H'):%}", "unknown"),
        ("{{n}} at 5%", "{n} at 5%"),
    ],
)
def test_queries_become_words(scope, says, expected):
    keys = {"says": says, "select": {"zone": "fished"}, "numbers": {"n": "mean_density(state='n')"}}
    assert validate(OwnAnswer, keys).write(scope) == expected


def test_a_comparison_over_sites_names_them():
    sites = Scope({"s": xr.Dataset({"chosen": ("site", [1, 0, 1])}, {"site": list("abc")})}, "s")
    assert OwnAnswer(says="{chosen == 1}; {chosen > 1}").write(sites) == "a and c; no site"


def test_a_lone_brace_is_refused():
    with pytest.raises(InputError, match="without its partner"):
        validate(OwnAnswer, "It is {threshold.").queries()


def test_it_leads_the_output_and_the_overview_and_follows_the_results(tmp_path, capsys):
    answer = "<Cod> reach {mean_density(state='n', zone='fished')}."
    study = {"model": STOCK, "analysis": {"type": "steady_state"}, "answer": answer, "figures": {}}

    def printed(**keys):
        main(["run", str(write_yaml(tmp_path / "s.yaml", study | keys)), "-o", str(tmp_path)])
        return capsys.readouterr().out

    assert printed().startswith("<Cod> reach 0.75 kg/m².\nMean density at equilibrium")
    assert printed(parameters={"H": 0.5}).startswith("<Cod> reach 0.5 kg/m².")
    overview = (tmp_path / "report.html").read_text().partition("<article")[0]
    assert "&lt;Cod&gt; reach 0.5 kg/m²." in overview
    assert "Mean density" not in overview

    with pytest.raises(SystemExit):
        printed(answer="{densty}")
    assert "answer.says: no result is called 'densty'" in capsys.readouterr().err
    assert "<Cod>" not in printed(analysis={"type": "steady_state", "max_years": 1e-3})
