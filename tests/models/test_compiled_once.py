"""Studies of one model file share its compiled equations, and those of any other file do not."""

import pytest
import yaml
from support import model, problem, run

from notake import InputError

PAIR = model({"r": 1.0}, u="r * u * (1 - u)", v="v * (2 - v)")


def equations(file, **keys):
    return problem(file, **keys).system.equations


def test_the_same_content_is_compiled_once():
    assert equations(PAIR) is equations(dict(PAIR), parameters={"r": 2})


def test_the_order_of_states_and_of_many_classes_is_part_of_the_content():
    swapped = PAIR | {"states": dict(reversed(PAIR["states"].items()))}
    assert [equations(own).states for own in (PAIR, swapped)] == [["u", "v"], ["v", "u"]]
    state = {"n": {"over": "kind", "rate": "-n", "initial": 1}}
    labels = [f"k{k}" for k in range(60)]
    for own in (labels, [*labels[:30], labels[31], labels[30], *labels[32:]]):
        assert equations({"classes": {"kind": own}, "states": state}).states[30] == f"n[{own[30]}]"


def test_a_studys_fleets_do_not_reach_other_studies():
    def settled(**keys):
        return run(PAIR, **keys).density.values.ravel()

    for state, expected in (("u", [0.5, 2]), ("v", [1, 1.5])):
        fleets = {"boats": {"effort": 1, "catchability": {state: 0.5}}}
        assert settled(fleets=fleets) == pytest.approx(expected)
        assert settled() == pytest.approx([1, 2])


def test_an_error_names_its_own_file_when_two_have_the_same_content(tmp_path):
    for name in ("first.yaml", "second.yaml"):
        (tmp_path / name).write_text(yaml.safe_dump(model(n="1 / 0 - n")))
        with pytest.raises(InputError, match=name):
            run(str(tmp_path / name))
