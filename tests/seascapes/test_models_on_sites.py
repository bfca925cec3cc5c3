import numpy as np
import openpyxl
import pytest
from networks import write_sites
from support import SOLVED, model, run

from notake import InputError
from notake.findings.query import Scope
from notake.models.catalog import BUILT_IN_FOLDER
from notake.plots.defaults import steady_state
from notake.plots.figure import Figure
from notake.spec import validate

FLOW = np.array([[0.5, 0.25, 0], [0, 0.1, 0.2], [0.3, 0, 0.4]])  # rows are sources
SUPPLIED = model(a="1 + disperse(a) - a", b="1 + disperse(b) - b")


@pytest.fixture
def sites(tmp_path):
    np.savetxt(tmp_path / "flow.csv", FLOW, delimiter=",")
    return {"type": "sites", "connectivity": str(tmp_path / "flow.csv"), "rows": "sources"}


def test_a_species_may_have_its_own_matrix_from_a_workbook(tmp_path, sites):
    book = openpyxl.Workbook()
    for row in FLOW.T / 2:
        book.active.append(row.tolist())
    book.save(tmp_path / "b.xlsx")
    result = run(SUPPLIED, seascape=sites | {"species": {"b": str(tmp_path / "b.xlsx")}})
    expected = [np.linalg.solve(np.eye(3) - inflow, np.ones(3)) for inflow in (FLOW.T, FLOW / 2)]
    np.testing.assert_allclose(result.density, expected)


def test_sites_without_coordinates_get_figures(sites):
    result = run(SUPPLIED, seascape=sites)
    figure = validate(Figure, steady_state.figures(result)["density"])
    axes = figure.draw(Scope({"s": result}, "s")).axes[0]
    np.testing.assert_allclose(axes.collections[-1].get_offsets()[:, 1], result.density[0])


def test_a_longitude_without_a_latitude_is_an_error(tmp_path, sites):
    (tmp_path / "table.csv").write_text("site,longitude\n1,5\n2,6\n3,7\n")
    with pytest.raises(InputError, match="no column 'lat"):
        run(SUPPLIED, seascape=sites | {"table": str(tmp_path / "table.csv")})


@pytest.mark.parametrize("name", sorted(path.stem for path in BUILT_IN_FOLDER.glob("*.yaml")))
def test_every_model_file_runs_on_sites_or_says_what_is_missing(name, sites):
    keys = {"seascape": sites, "reserves": {"sites": [1]}}
    try:
        result = run(name, {"type": "trajectory", "years": 5}, **keys)
    except InputError as error:
        assert "diffus" in str(error) or "reserve_ends" in str(error)
    else:
        assert result.status == SOLVED


def test_unequal_areas_do_not_make_a_slow_equilibrium_neutral(tmp_path):
    flow = np.array([[0.5, 0.1], [0, 0.2]])
    seascape = write_sites(tmp_path, flow, area=[1e-4, 1e4])
    result = run(model(n="0.001 * (1 - n) + disperse(n) - 0.5 * n"), seascape=seascape)
    assert result.status == SOLVED
    assert result.leading_eigenvalue == pytest.approx(-0.001)
