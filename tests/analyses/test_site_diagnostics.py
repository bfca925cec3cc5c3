import numpy as np
import pytest
from networks import random_network, write_sites
from support import model, run


def elasticities(matrix):
    values, right = np.linalg.eig(matrix)
    leading = values.real.argmax()
    return (np.linalg.inv(right)[leading] * right[:, leading]).real


def assert_roles(result, matrix, released, growth):
    flows = matrix * released
    np.testing.assert_allclose(result["retention"], np.diag(matrix))
    np.testing.assert_allclose(result["self_recruitment"], np.diag(flows) / flows.sum(axis=1))
    np.testing.assert_allclose(result["net_export"], flows.sum(axis=0) - flows.sum(axis=1))
    expected = elasticities(growth).reshape(-1, len(matrix)).sum(axis=0)
    np.testing.assert_allclose(result["contribution"], expected, atol=1e-9)


@pytest.fixture
def place(tmp_path):
    matrix, habitat = random_network(1)
    seascape = write_sites(tmp_path, matrix, habitat=habitat)
    return matrix, habitat, {"seascape": seascape, "reserves": {"sites": [1, 2, 3, 4, 5, 6]}}


def test_dispersal_per_recruit(place):
    matrix, _, keys = place
    result = run("dispersal_per_recruit", parameters={"lep_fished": 0.4}, **keys)
    assert_roles(result, matrix, result["eggs"].values, matrix * result["lep"].values)


def test_a_model_file_with_stages_and_a_predator_without_larvae(place):
    matrix, habitat, keys = place
    stages = model(
        J="disperse(9 * A) * (1 - J) - J",
        A="J - (0.2 + 0.3 * fished + 0.1 * P) * A",
        P="P * (0.1 + 0.1 * A - P)",
    )
    result = run(stages, **keys)
    adults, predators = result["density"].sel(state=["A", "P"]).values
    deaths = 0.2 + 0.3 * (1 - result["protected"].values) + 0.1 * predators
    growth = np.block([[-np.eye(14), 9 * matrix], [np.eye(14), -np.diag(deaths)]])
    for state in "JA":
        assert_roles(result.sel(state=state), matrix, 9 * adults * habitat, growth)
    assert result["net_export"].sel(state="P").isnull().all()
