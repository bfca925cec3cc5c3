"""What is read from the form of an equation must hold for any numbers put into it."""

import itertools

import numpy as np
import pytest
from communities import rates
from support import problem

from notake.models import gains, intervals
from notake.models.intervals import Interval

LEAVES = ["a", "b", "c", "a", "b", "0.5", "2", "t"]
FORMS = [
    *["({}+{})", "({}-{})", "({}*{})", "({}*{})", "min({},{})", "max({},{})", "({}>{})"],
    *["({}<={})", "{}/(1+abs({}))", "where({}>1,{},0)", "where({},0,{})", "mod({},1)*{}"],
    *["(1-exp(-abs({})))", "tanh({})", "sin({})", "sqrt(abs({}))", "abs({})**1.5", "mean({})"],
]


def expression(rng, depth):
    if not depth:
        return str(rng.choice(LEAVES))
    return str(rng.choice(FORMS)).format(*(expression(rng, depth - 1) for _ in range(2)))


@pytest.mark.parametrize("seed", range(3))
def test_a_row_never_gains_unless_its_condition_is_met(seed):
    rng = np.random.default_rng(seed)
    drawn = {f"n{k}": expression(rng, 3) for k in range(25)}
    system = problem(rates(a="0", b="0", c="0", **drawn)).system
    conditions = gains.read_gains(system.equations, tuple(system.parameters), ())
    ruled_out = 0
    for present in itertools.product([0, 1], repeat=3):
        states = np.zeros((200, *system.shape))
        states[:, :3, 0] = present * 10 ** rng.uniform(-2, 1, (200, 3))
        greatest = system.evaluate(system.equations.rates, states, rng.uniform(-5, 5, 200)).max(0)
        bits = gains.as_bits(np.flatnonzero(present).tolist())
        for row, text in enumerate(drawn.values(), 3):
            if not gains.is_met(conditions[row], bits):
                assert greatest[row, 0] <= 0, (text, present)
                ruled_out += 1
    assert ruled_out > 30


@pytest.mark.parametrize(
    ("op", "function"),
    [
        *[("add", np.add), ("subtract", np.subtract), ("multiply", np.multiply)],
        *[("divide", np.divide), ("power", np.power), ("mod", np.mod), ("less", np.less)],
    ],
)
def test_an_interval_holds_every_result(op, function):
    rng = np.random.default_rng(0)
    for _ in range(200):
        a, b = (Interval(*sorted(rng.choice([-2, -0.5, 0, 0.5, 3], 2).tolist())) for _ in range(2))
        with np.errstate(all="ignore"):
            results = 1.0 * function(rng.uniform(*a, 50), rng.uniform(*b, 50))
        low, high = intervals.apply(op, a, b)
        results = results[np.isfinite(results)]
        assert ((low - 1e-12 <= results) & (results <= high + 1e-12)).all(), (a, b)
