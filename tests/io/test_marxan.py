import re

import numpy as np
import pytest
from marxan_projects import write_project
from support import run, shared_data

from notake import InputError
from notake.studies.fingerprints import study_digest
from notake.studies.study import Study

COST = {"objective": "cost", "runs": 2}


def ranked(seascape, **plans):
    return run(None, {"type": "plans", "objective": "cost", "plans": plans}, seascape=seascape)


def doubts_of(project):
    return Study({"seascape": project.seascape, "analysis": {"type": "design", **COST}}).check()


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))


def test_a_project_as_other_programs_save_it(tmp_path):
    project = write_project(tmp_path, 0)
    plan = np.arange(14) % 3 == 0
    folder = (tmp_path / "input").rename(tmp_path / "Input")
    text = (tmp_path / "input.dat").read_text().replace("BLM 0.6", "BLM  6.00000E-0001")
    text = text.replace("INPUTDIR input", r"INPUTDIR C:\Users\Zoé\marxan\input")
    (tmp_path / "input.dat").write_bytes(f"{text}MATRIXSPORDERNAME absent.dat\n".encode("cp1252"))
    edges = [f'"{b + 1}"\t"{a + 1}"\t{x}\r\n' for a, b, x in project.edges if a != b]
    text = (folder / "bound.dat").read_text().replace(",", "\t") + "".join(edges)
    (folder / "bound.dat").write_text(text.replace("boundary", "connection"))
    (folder / "pu.dat").rename(folder / "PU.DAT")
    edit(folder / "puvspr.dat", "amount\n", "amount\n99,1,5\n")
    result = ranked(project.seascape, a=(np.flatnonzero(plan) + 1).tolist()).sel(plan="a")
    assert result["boundary"] == pytest.approx(project.boundary(plan))
    assert result["objective"] == pytest.approx(plan @ project.cost + 0.6 * project.boundary(plan))
    np.testing.assert_allclose(result["held"], plan @ project.amounts)
    np.testing.assert_allclose(result["target"], project.targets)


@pytest.mark.parametrize(
    ("file", "old", "new", "warning"),
    [
        ("input.dat", "BLM 0.6", "BLM 9\nBLM 0.6", r"BLM is set more than once \(9, 0.6\)"),
        ("input.dat", "BLM 0.6", "BLM 0.6\nBLM 0.6", ""),
        ("input.dat", "BLM 0.6", "CM 0.6", ""),
        ("input.dat", "BLM 0.6", "BLM 0.6\nCM 9", "CM is not used beside BLM"),
        ("input.dat", "PUNAME", "PUNAME old.dat\nPUNAME", "PUNAME is set more than once"),
        ("input.dat", "BOUNDNAME", "CONNECTIONNAME", ""),
        ("input.dat", "bound.dat", "bound.dat\nCONNECTIONNAME x.dat", "CONNECTIONNAME is not"),
        ("input/bound.dat", "id1,id2,boundary", "unit,neighbour,km", ""),
        ("input/bound.dat", "id1,id2,boundary\n", "", ""),
        ("input/bound.dat", "id1,id2,boundary\n1,2,", "id1\tid2\tboundary\n1 2;", ""),
        ("input/puvspr.dat", "species,pu,amount", "feature,unit,hectares", ""),
        ("input/puvspr.dat", "species,pu,amount\n", "", ""),
        ("input/puvspr.dat", "amount\n", "amount\n1,1,99\n", "feature 1 in unit 1.*last counts"),
    ],
)
def test_lines_and_rows_mean_what_they_do_to_marxan(tmp_path, file, old, new, warning):
    project = write_project(tmp_path, 3)
    edit(tmp_path / file, old, new)
    plan = np.arange(14) % 3 == 0
    plans = {"a": (np.flatnonzero(plan) + 1).tolist()}
    result = ranked(project.seascape, **plans).sel(plan="a")
    assert result["objective"] == pytest.approx(plan @ project.cost + 0.6 * project.boundary(plan))
    np.testing.assert_allclose(result["held"], plan @ project.amounts)
    doubts = "\n".join(line for line in doubts_of(project) if "lock" not in line)
    assert re.search(warning, doubts) if warning else not doubts


@pytest.mark.parametrize(
    ("file", "old", "new", "warning"),
    [
        ("pu.dat", "cost", "cost_usd", "every unit costs 1.*rename cost_usd"),
        ("pu.dat", "cost", "price", "every unit costs 1.*rename price"),
        ("pu.dat", "status", "locked", "no unit is locked.*'locked'"),
        ("spec.dat", "name\n1,0.25,a", "name,spf\n1,0.25,a,0", "targets of a, whose spf is 0"),
    ],
)
def test_columns_that_would_mislead(tmp_path, file, old, new, warning):
    project = write_project(tmp_path, 0)
    edit(tmp_path / "input" / file, old, new)
    assert re.search(warning, "\n".join(doubts_of(project)))


@pytest.mark.parametrize("weight", [0, 0.6])
@pytest.mark.parametrize("budget", [None, 12])
@pytest.mark.parametrize("dear", [1e9, 1e15])
def test_a_prohibitive_cost_only_keeps_its_unit_out(tmp_path, weight, budget, dear):
    project = write_project(tmp_path, 2, weight=weight)
    unit = np.flatnonzero(project.status < 2)[0]
    edit(tmp_path / "input/pu.dat", f"\n{unit + 1},{project.cost[unit]}", f"\n{unit + 1},{dear}")
    plans = project.allowed()
    plans = plans[~plans[:, unit] & (plans @ project.cost <= (budget or np.inf))]
    least = (plans @ project.cost + weight * project.boundary(plans)).min()
    design = {"type": "design", **COST, "budget": budget, "budget_in": "cost"}
    result = run(None, design, seascape=project.seascape)
    assert result["objective"] == pytest.approx(least, rel=1e-12)
    assert result["bound"] == pytest.approx(least, rel=1e-9)
    assert result["proven_optimal"] == 1


def test_targets_as_amounts_and_occurrences(tmp_path):
    project = write_project(tmp_path, 0)
    spec = "id,prop,target,targetocc,name\n1,0.5,9,0,kelp\n2,0,1.5,2,kelp\n3,-1,-1,0,\n"
    (tmp_path / "input" / "spec.dat").write_text(spec)
    result = ranked(project.seascape, all=list(range(1, 15))).sel(plan="all")
    assert result["feature"].values.tolist() == [
        "kelp (1)",
        "kelp (2)",
        "3",
        "kelp (2) (occurrences)",
    ]
    np.testing.assert_allclose(result["target"], [project.amounts[:, 0].sum() / 2, 1.5, 0, 2])
    assert result["held"][3] == np.count_nonzero(project.amounts[:, 1])


def test_other_files_are_joined_by_label(tmp_path):
    project = write_project(tmp_path, 1)
    rows = "".join(f"{site},{site * 10}\n" for site in range(14, 0, -1))
    (tmp_path / "sites.csv").write_text(f"site,area\n{rows}")
    (tmp_path / "links.csv").write_text("," + ",".join(map(str, range(14, 0, -1))) + "\n")
    with (tmp_path / "links.csv").open("a") as file:
        file.writelines(f"{site}{',0.01' * 14}\n" for site in range(14, 0, -1))
    keys = {"table": tmp_path / "sites.csv", "connectivity": tmp_path / "links.csv"}
    alone = run(None, {"type": "design", **COST}, seascape=project.seascape)
    joined = run(
        None, {"type": "design", **COST}, seascape=project.seascape | keys | {"rows": "sources"}
    )
    assert joined["site"][0] == 14
    assert (joined["site_area"] == 10 * joined["site"]).all()
    for name in ("chosen", "locked", "site_cost", "boundary", "held"):
        np.testing.assert_allclose(joined.sortby("site")[name], alone[name])


def test_the_cache_watches_the_tables(tmp_path):
    study = {
        "seascape": write_project(tmp_path, 0).seascape,
        "analysis": {"type": "design", **COST},
    }
    before = study_digest(Study(study))
    edit(tmp_path / "input" / "spec.dat", "0.25", "0.35")
    assert study_digest(Study(study)) != before


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ('"PUID","SOLUTION"\r\n' + "".join(f"{i},{i in (2, 5):d}\r\n" for i in range(1, 15)), {}),
        ("".join(f"{i} {int(i in (2, 5))}\n" for i in range(1, 15)), {}),
        ("5\n2\n", {}),
        (
            "SolutionsMatrix," + ",".join(f"P{i}" for i in range(1, 15))
            + f"\nS1{',1' * 14}\nS2,0,1,0,0,1{',0' * 9}\n",
            {"run": 2},
        ),
    ],
)  # fmt: skip
def test_the_forms_of_a_solution(tmp_path, text, keys):
    project = write_project(tmp_path, 0)
    (tmp_path / "best.txt").write_text(text)
    plan = {"solution": {"file": tmp_path / "best.txt", **keys}} if keys else tmp_path / "best.txt"
    protected = ranked(project.seascape, marxan=plan)["protected"].values[0]
    assert (np.flatnonzero(protected) + 1).tolist() == [2, 5]


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("input.dat", "pu.dat", "units.dat", "PUNAME: there is no file input/units.dat"),
        ("input.dat", "BLM 0.6", "BLM lots", "BLM: should be a number"),
        ("input.dat", "BLM", "ASYMMETRICCONNECTIVITY 1\nBLM", "differ by direction"),
        ("input.dat", "BLM", "ZONESNAME zones.dat\nBLM", "ZONESNAME: belongs to Marxan with Zones"),
        ("input/puvspr.dat", "species,pu,amount", "pu,1,2,3", "a column for each feature"),
        ("input/pu.dat", "\n2,", "\n1,", "the ids repeat 1"),
        ("input/pu.dat", "\n2,", "\n2,-", "row 3, column 'cost'.*0 or more"),
        ("input/pu.dat", ",3\n", ",4\n", "column 'status': '4' should be 0, 1, 2"),
        ("input/spec.dat", "0.25", "25", "column 'prop': '25' is a share"),
        ("input/spec.dat", "0.25", "n/a", "row 2, column 'prop': 'n/a' is no target"),
        ("input/spec.dat", "c\n", "c\nTotal,0.75,\n", "'Total' should be a whole number"),
        ("input/spec.dat", "prop", "target2", "least clump sizes"),
        ("input/spec.dat", "prop", "spf", "no column `prop` or `target`"),
        ("input/puvspr.dat", "amount\n", "amount\n1,77,1\n", "'77' is not the id of a planning"),
        ("input/bound.dat", "boundary\n", "boundary\n1,77,1\n", "row 2, column 'id2'"),
    ],
)
def test_bad_projects(tmp_path, file, old, new, message):
    project = write_project(tmp_path, 0)
    edit(tmp_path / file, old, new)
    with pytest.raises(InputError, match=message):
        ranked(project.seascape, none=[])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("PUID,SOLUTION\n1,1\n2,0\n", "lacks planning units 3, 4"),
        ("planning_unit\n1\n2\n", "with its id and 0 or 1"),
        ("99\n", r"that the seascape lacks \(99\)"),
        ("planning_unit,number\n1,17\n2,0\n", "'17' should be 0 or 1"),
        ("SolutionsMatrix,P1\nS1,1\nS2,0\n", "needs a `run`"),
    ],
)
def test_bad_solutions(tmp_path, text, message):
    (tmp_path / "best.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        ranked(write_project(tmp_path, 0).seascape, marxan=tmp_path / "best.csv")


def test_the_great_barrier_reef_scores_as_in_marxan_and_is_improved_on():
    seascape = {"type": "sites", "marxan": shared_data("marxan_gbr/input.dat")}
    theirs = ranked(seascape, marxan=shared_data("marxan_gbr/output/no_connect_best.txt"))
    assert theirs["objective"].item() == pytest.approx(104.4)
    assert theirs["targets_missed"] == 0
    # One annealing run is made whatever the time limit, so this does not depend on the machine.
    ours = run(None, {"type": "design", **COST, "runs": 1, "time_limit": 0.5}, seascape=seascape)
    assert ours["bound"] <= ours["objective"] < 100
    assert (ours["held"] >= ours["target"]).all()


def test_tasmania_keeps_its_locks_and_targets():
    seascape = {"type": "sites", "marxan": shared_data("marxan_tasmania/input.dat")}
    result = run(
        None, {"type": "design", **COST, "gap": 0.01, "time_limit": 600}, seascape=seascape
    )
    status = np.loadtxt(shared_data("marxan_tasmania/input/pu.dat"), delimiter=",", skiprows=1)[
        :, 2
    ]
    assert result["chosen"][status == 2].all()
    assert not result["chosen"][status == 3].any()
    assert (result["held"] >= result["target"]).all()
    assert 0 <= result["gap"] < 0.01
