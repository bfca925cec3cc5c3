import pytest
from support import model, run

from notake.findings.claims import Claim
from notake.findings.query import Scope


@pytest.mark.parametrize(
    ("test", "zone", "verdict"),
    [
        ("n > 0.4", "fished", "holds"),
        ("n > 0.6", "fished", "differs"),
        ("n > 0", "reserve", "differs"),
    ],
)
def test_a_claim_holds_only_if_true_throughout_and_no_number_is_missing(test, zone, verdict):
    result = run(model({"H": 0}, n="n * (1 - n) - H * fished * n"), sweep={"H": [0.25, 0.5]})
    numbers = {"n": f"mean_density(state='n', zone='{zone}')"}
    found = Claim(says="It persists.", numbers=numbers, holds_if=test).evaluate(
        Scope({"s": result}, "s")
    )
    assert found.verdict == verdict
    assert zone == "reserve" or found.numbers == "n = 0.75 (0.25), 0.5 (0.5)"


def test_a_claim_without_a_source_is_the_study_s_own():
    scope = Scope({"s": run(model(n="1 - n"))}, "s")
    claims = [Claim(says="", holds_if="density > 0", source=s) for s in ("Kaplan (2009)", "")]
    assert [claim.evaluate(scope).origin for claim in claims] == ["published", "own"]
