"""The compiled evaluator and its derivatives, against NumPy on the same text."""

import numpy as np
import pytest
from scipy.special import erf
from support import coast, model, problem

PARAMETERS = {"a": 0.7, "b": 1.3, "d": 2.0}


def random_expression(rng, depth):
    if depth == 0:
        return str(rng.choice(["u", "v", "u", "v", "a", "b", "fished", "x", "0.5", "2", "1"]))
    one, two = (random_expression(rng, rng.integers(max(0, depth - 2), depth)) for _ in range(2))
    forms = [
        *("({} + {})", "({} - {})", "({} * {})", "({} * {})", "(-{} - {})", "({} / (2 + ({})**2))"),
        *("min({}, {} + 0.123)", "max({}, {} - 0.123)", "abs({} - 0.37)", "exp(-({})**2)"),
        *(
            "log(1.5 + sin({}))",
            "sqrt(2 + cos({}))",
            "erf({})",
            "(2 + sin({}))**cos({})",
            "({})**3",
        ),
        *("disperse({}, d)", "disperse(a * {}, b / 2)", "mean({})", "mean({}, reserve)"),
    ]
    return str(rng.choice(forms)).format(one, two)


def with_numpy(text, system, y):
    x, protected = system.seascape.field("x"), system.seascape.protected
    width = 2 * x[0]

    def disperse(values, distance):
        def below(z):
            return np.where(z < 0, 0, 1) - np.sign(z) * np.exp(-abs(z) / distance) / 2

        gap = x[:, None] - x
        return (below(gap + width / 2) - below(gap - width / 2)) @ (values + 0 * x)

    names = {name: getattr(np, name) for name in ("exp", "log", "sqrt", "sin", "cos", "abs")}
    names |= {"min": np.minimum, "max": np.maximum, "erf": erf, "disperse": disperse}
    names |= {"mean": lambda v, weights=None: np.average(v + 0 * x, weights=weights)}
    names |= {"u": y[0], "v": y[1], "x": x, "fished": 1 - protected, "reserve": protected}
    return eval(text, names | PARAMETERS) + 0 * x


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(90))
def test_random_models_match_numpy_and_finite_differences(seed):
    rng = np.random.default_rng(seed)
    texts = {name: random_expression(rng, 5) for name in "uv"}
    cells = int(rng.choice([1, 2, 7, 18, 301, 1100]))
    system = problem(
        model(PARAMETERS, **texts), seascape=coast(5, cells), reserves={"fraction": 0.37}
    ).system
    y, direction = rng.uniform(0.2, 1, (2, 2, cells))
    expected = np.array([with_numpy(text, system, y) for text in texts.values()])
    size = 1 + np.abs(expected).max()
    np.testing.assert_allclose(system.dynamics.rates(y), expected, atol=1e-11 * size)

    ahead, behind = (system.dynamics.rates(y + step * direction) for step in (1e-7, -1e-7))
    product = system.dynamics.jacobian(y) @ direction.ravel()
    np.testing.assert_allclose(
        product, (ahead - behind).ravel() / 2e-7, rtol=1e-5, atol=1e-6 * size
    )


def test_outputs_may_repeat_or_be_constant():
    system = problem(model({"a": 2}, u="a", v="u", w="u", z="0")).system
    assert system.dynamics.rates(np.full((4, 1), 3.0)).ravel().tolist() == [2, 3, 3, 0]


def test_the_derivative_at_zero_is_the_one_from_above():
    dynamics = problem(model(n="max(0, 2 * n) - n")).system.dynamics
    assert dynamics.jacobian(np.zeros((1, 1))).dense().item() == 1


def test_arrays_of_the_wrong_size_are_refused():
    with pytest.raises(ValueError, match="wrong size"):
        problem(model(n="-n")).system.dynamics.rates(np.zeros(3))
