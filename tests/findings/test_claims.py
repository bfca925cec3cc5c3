import numpy as np
import pytest
from support import model, run

from notake import InputError
from notake.findings.claims import Claim
from notake.findings.query import Scope, studies_in


@pytest.fixture(scope="module")
def scope():
    logistic = model({"H": 0.5, "K": 2}, n="n * (1 - n / K) - H * fished * n")
    swept = run(logistic, sweep={"H": [0.25, 0.5, 0.75], "reserves.fraction": [0, 0.5]})
    return Scope({"own": swept, "other": run(logistic, scenarios={"a": {"K": 4}, "b": {}})}, "own")


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("yield(H=0.5, fraction=0, state='n')", 0.5),
        ("argmax(yield(reserves_fraction=0, state='n'), 'H')", 0.5),
        ("max(mean_density(zone='fished'))", 1.75),
        ("2 * reserves.fraction + parameters.K", [2, 3]),
        ("other.parameters.K", [4, 2]),
        ("max(other.density, 'state', 'space')", [2, 1]),
        ("first_where(sum(density(fraction=0), 'state', 'space') < 1.2, 'H')", 0.5),
        ("max(mean_density(zone='reserve'))", np.nan),
        ("nanmax(mean_density(zone='reserve'))", 1.75),
        ("crossing(mean_density(fraction=0, zone='fished', state='n') - 1.2, 'H')", 0.4),
        ("crossing(H - 0.5, 'H')", 0.5),
        ("crossing((H - 0.25) * (H - 0.625) + 1e-20, 'H')", 7 / 12),
        ("crossing(abs(H - 0.5) - 0.125, 'H')", 0.375),
        ("crossing(H * reserves.fraction - 0.3, 'H')", [np.nan, 0.6]),
        ("diff(H(H=[0.25, 0.75]), 'H')", [0.5]),
    ],
)
def test_queries(scope, query, expected):
    np.testing.assert_allclose(scope.evaluate(query), expected)


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("densty", "did you mean 'density'"),
        ("density(H=0.3)", "choose from 0.25"),
        ("density(stat='n')", "did you mean 'state'"),
        ("density.values", "no result is called"),
        ("density.to_netcdf('file')", "unknown function"),
        ("[x for x in H]", "not allowed"),
    ],
)
def test_bad_queries(scope, query, message):
    with pytest.raises(InputError, match=message):
        scope.evaluate(query)


def test_other_studies_are_found():
    assert studies_in("a.threshold(H=1) / b.parameters.K + reserves.fraction") == {"a", "b"}


@pytest.mark.parametrize(
    ("test", "verdict"),
    [("most > 0.4", "holds"), ("yield > 0.4", "differs"), ("mean_density > 0", "differs")],
)
def test_a_claim_holds_only_if_true_throughout(scope, test, verdict):
    claim = Claim(says="", select={"fraction": 0}, numbers={"most": "max(yield)"}, holds_if=test)
    found = claim.evaluate(scope)
    assert (found.verdict, found.numbers) == (verdict, "most = 0.5")
