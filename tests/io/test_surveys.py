"""Survey tables as people keep them, and what a fit says about bad ones."""

import numpy as np
import pytest
from support import model, run
from surveys import fit_of

from notake import InputError
from notake.io.surveys import Counted, SurveySource, read_surveys
from notake.spec import validate

BOTH = [Counted("count"), Counted("kelp")]
TABLE = """Reef survey
date,status,species,count,kelp
2004-07-01,MPA,bass,3,
2003-01-01,Outside,bass,NA,2.5
2003-01-01,MPA,wrasse,9,1
2005-01-01,MPA,bass,,
2010-01-01,outside,bass,0,4
Total,,,12,7.5
"""


def test_dates_gaps_filters_and_totals(tmp_path):
    (tmp_path / "s.csv").write_text(TABLE)
    keys = {"file": "s.csv", "time": "date", "start": 2003, "zone": "status"}
    keys |= {"zones": {"reserve": "MPA"}, "where": {"species": "bass"}}
    found = read_surveys(validate(SurveySource, keys, tmp_path), BOTH)
    np.testing.assert_allclose(found.times, [1 + 182 / 366, 0, 7])
    assert found.places == ["reserve", "fished", "fished"]
    np.testing.assert_array_equal(found.values("count"), [3, np.nan, 0])
    early = validate(SurveySource, keys | {"years": [2003, 2004]}, tmp_path)
    assert len(read_surveys(early, BOTH).times) == 2
    (tmp_path / "s.csv").write_text(TABLE.replace("2004-07-01", "38169"))
    with pytest.raises(InputError, match=r"row 3, column 'date': 38169 is no year .*day number"):
        read_surveys(validate(SurveySource, keys, tmp_path), BOTH[:1])


GOOD = "year,zone,y\n0,in,1\n1,out,2\n2,in,3\n3,in,4\n"
LOGNORMAL = {"predicts": "n", "error": "lognormal"}
ZONES = {"seascape": {"type": "zones"}, "reserves": {"fraction": 0.3}}


@pytest.mark.parametrize(
    ("table", "changes", "message"),
    [
        (GOOD + "4,in,0\n", {}, r"s.csv: row 6, column 'y': is zero.*negative_binomial.*add: 0.5"),
        (GOOD + "4,in,-999\n", {}, "row 6, column 'y': -999 is negative"),
        (GOOD + "4,in,few\n", {}, "row 6, column 'y': 'few' is not a plain number"),
        (GOOD + ",in,2\n", {}, "row 6, column 'year': .*not a time"),
        (GOOD + "4,edge,2\n", {}, "row 6, column 'zone': 'edge' is not a zone"),
        (GOOD + "-2,in,2\n", {}, "analysis.years_before: should be at least 2"),
        (GOOD + "4,in,2.5\n", {"error": "poisson"}, "row 6, column 'y': 2.5 is not a whole"),
        ("year,zone,y\n2001,in,1\n2002,in,2\n", {}, "analysis.data.start: is required"),
        ("year,zone,Y2\n1,in,1\n", {}, "has no column 'y'"),
        (GOOD, {"predicts": "nn"}, "observe.y.predicts: undefined name 'nn'; did you mean 'n'"),
        (GOOD, {"size": 2}, "observe.y.size: does not apply to a lognormal error; use `sd`"),
        (GOOD, {"estimate": {"rr": {}}}, "estimate.rr: unknown parameter .*did you mean 'r'"),
        (GOOD, {"estimate": {"n": {}}}, "estimate.n: is a state; .*initial.n"),
        (GOOD, {"estimate": {"r": 0.3}}, "estimate.r: should give bounds or a prior"),
        (GOOD, {"estimate": {"before.r": {}}}, "set `years_before`"),
        (GOOD, {"method": "posterior"}, "estimate.r: needs a prior"),
        (GOOD, {"parameters": {"r": {"time": [0, 1], "values": [1, 2]}}}, "r: varies by time"),
        (GOOD, {"reserves": {"fraction": 0}}, "data.zone: .*reserve zone, but the seascape has no"),
        (GOOD, {"seascape": {"type": "well_mixed"}}, "data.zone: .*have the same densities"),
    ],
)
def test_bad_input_names_the_place_and_the_remedy(table, changes, message, tmp_path):
    (tmp_path / "s.csv").write_text(table)

    def chosen(*keys):
        return {key: value for key, value in changes.items() if key in keys}

    observe = {"y": LOGNORMAL | chosen("predicts", "error", "size")}
    analysis = fit_of(str(tmp_path / "s.csv"), observe, {"r": {}}, {"zone": "zone"})
    with pytest.raises(InputError, match=message):
        run(
            model({"r": 1}, n="r * (1 - n) - fished * n"),
            analysis | chosen("estimate", "method"),
            **ZONES | chosen("parameters", *ZONES),
        )
