import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import fsolve
from support import SOLVED, problem, run

from notake.errors import InputError

W, COAST = 4828.03, 200_000


def paper_rates(densities, fraction, count, d_c=30_000, d_j=30_000):
    """Eqs A14-A19 in numbers of fish, with shares from quadrature. Rows C, J, P; reserve first."""
    centres = (np.arange(count) + 0.5) * COAST / count
    edges = [
        0,
        *np.ravel(centres[:, None] + np.array([-0.5, 0.5]) * fraction * COAST / count),
        COAST,
    ]
    stretches = np.transpose([edges[:-1], edges[1:]])
    zones, lengths = (stretches[1::2], stretches[::2]), COAST * np.array([fraction, 1 - fraction])

    def shares(d):
        def settling(x, target):
            below = 0.5 - 0.5 * np.sign(target - x) * np.expm1(-np.abs(target - x) / d)
            return np.diff(below).sum()

        moved = [[sum(quad(settling, *s, (to,))[0] for s in of) for of in zones] for to in zones]
        return np.array(moved) / lengths

    area = W * lengths
    c, j, p = densities.reshape(3, 2) * area
    h = 0.2 * np.array([(lengths[0] + 2 * count * W) / area[0], 1])
    larvae = shares(d_j) @ (p * (0.3486 + 0.003 * (547.5 * j + 912.5 * c) / area))
    numbers = [
        (1e-4 * area + 0.0271 * shares(d_c) @ c) * (1 - (c + j) / (0.213 * area))
        - 912.5 / area * p * c,
        larvae * (1 - (j + c) / (0.028 * area)) - (547.5 / area * p + 0.05) * j,
        0.05 * j - (0.05 + h) * p,
    ]
    return np.array(numbers) / area


def test_rates_match_the_equations_in_numbers_of_fish():
    random = np.random.default_rng(0)
    for count in range(1, 6):
        fraction, d_c, d_j = random.uniform([0.01, 2e4, 2e4], [0.9, 6e4, 6e4])
        y = 10 ** random.uniform(-5, -1, (3, 2))
        system = problem(
            "rockfish_network",
            parameters={"form": "published", "D_C": d_c, "D_J": d_j},
            reserves={"fraction": fraction, "count": count},
        ).system
        expected = paper_rates(y, fraction, count, d_c, d_j)
        np.testing.assert_allclose(system.dynamics.rates(y), expected, rtol=1e-9)


def test_the_steady_state_is_a_root_of_those_equations():
    found = run("rockfish_network", reserves={"count": 3})["density"].values.ravel()
    root = fsolve(lambda u: paper_rates(u * found, 0.25, 3).ravel() / found, np.full(6, 1.05))
    np.testing.assert_allclose(root, 1, rtol=1e-6)


@pytest.mark.parametrize("kernel", ["laplace", "gaussian"])
def test_one_reserve_over_the_whole_coast_is_the_basic_model(kernel):
    handling = {"tau_C": 1e-2, "tau_J": 2e-2}
    basic = run("rockfish", parameters={"L": COAST, "r1C": 1e-4, "kernel": kernel, **handling})
    network = run(
        "rockfish_network",
        parameters=handling,
        seascape={"kernel": kernel},
        reserves={"fraction": 1},
    )
    assert network["larger_species"] > 0
    for name in ("mean_density", "yield", "leading_eigenvalue"):
        np.testing.assert_allclose(network[name], basic[name], rtol=1e-9)


def test_with_no_reserve_the_larger_species_is_lost():
    result = run("rockfish_network", reserves={"fraction": 0})
    assert result["status"] == SOLVED
    np.testing.assert_allclose(result["mean_density"].sel(zone="fished"), [0.213, 0, 0])


def test_the_floor_adds_states_in_which_only_the_reserve_recovers():
    result = run(
        "rockfish_network",
        "equilibria",
        reserves={"fraction": 0.5},
        sweep={"form": ["published", "floored"]},
    )
    np.testing.assert_array_equal(result["equilibria"], [3, 5])
    np.testing.assert_array_equal(result["stable_equilibria"], [2, 3])
    predators = result["mean_density"].sel(state="P")
    only_inside = (predators.sel(zone="reserve") > 0) & (predators.sel(zone="fished") < 1e-15)
    np.testing.assert_array_equal(only_inside.sum("equilibrium"), [0, 2])


def test_the_edge_term_needs_a_length():
    with pytest.raises(InputError, match=r"seascape\.length: is required"):
        run("rockfish_network", seascape={"length": None})
