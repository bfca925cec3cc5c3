import json
import re
import tomllib

import jsonschema
import pytest
import yaml
from support import ROOT, model, write_yaml

from notake.cli import main
from notake.io.yaml_files import read_yaml
from notake.models.catalog import BUILT_IN_FOLDER, built_in_names

STUDY = {
    "model": model({"H": 0.1}, n="n * (1 - n) - H * fished * n"),
    "analysis": {"type": "steady_state"},
    "sweep": {"H": [0.1, 0.2]},
}


def failure(capsys, *arguments):
    with pytest.raises(SystemExit) as stopped:
        main([str(argument) for argument in arguments])
    return stopped.value.code, capsys.readouterr().err


def test_run_writes_results_and_reuses_them(tmp_path, capsys):
    arguments = ["run", str(write_yaml(tmp_path / "mine.yaml", STUDY)), "-o", str(tmp_path / "out")]
    assert main(arguments) == main(arguments) == 0
    assert "mine: 0 points solved, 2 reused" in capsys.readouterr().out
    names = {path.name for path in (tmp_path / "out").iterdir()}
    assert {"data.nc", "summary.csv", "mean_density.png", "mean_density.pdf"} <= names
    main(["prune", "--all", "--cache", str(tmp_path / "out/.cache")])
    assert "dropped 2 cached points" in capsys.readouterr().out


def test_run_brings_in_the_studies_that_a_claim_reads(tmp_path, capsys):
    write_yaml(tmp_path / "other.yaml", STUDY | {"reserves": {"fraction": 0.5}})
    claims = [{"says": "reserves help", "holds_if": "other.density > density"}]
    path = write_yaml(tmp_path / "mine.yaml", STUDY | {"claims": claims, "figures": {}})
    main(["run", str(path), "-o", str(tmp_path)])
    assert "holds: reserves help" in capsys.readouterr().out


def test_errors_are_one_line(tmp_path, capsys):
    path = write_yaml(tmp_path / "mine.yaml", STUDY | {"swep": {}})
    expected = f"error: {path}: swep: unknown key; did you mean 'sweep'?\n"
    assert failure(capsys, "check", path) == (2, expected)
    assert failure(capsys, "run", path, "-o", tmp_path / "out") == (2, expected)
    assert not (tmp_path / "out").exists()
    code, message = failure(capsys, "run", write_yaml(path, STUDY), "-o", path)
    assert (code, message.count("\n")) == (1, 1)


def test_every_shipped_study_passes_its_check(capsys):
    paths = sorted(map(str, ROOT.glob("config/studies/*.yaml")))
    main(["check", *paths])
    assert capsys.readouterr().out.count(": ok: ") == len(paths)


@pytest.mark.parametrize("name", built_in_names())
def test_models_are_listed_and_described(capsys, name):
    main(["models"])
    assert re.search(rf"(?m)^{name}  ", capsys.readouterr().out)
    main(["models", name])
    assert "Parameters" in capsys.readouterr().out


def test_init_never_overwrites(tmp_path, capsys):
    assert main(["init", str(tmp_path)]) == main(["init", str(tmp_path)]) == 0
    (tmp_path / "config/config.yaml").write_text("studies: []")
    assert "already there" in failure(capsys, "init", tmp_path)[1]
    assert (tmp_path / "config/config.yaml").read_text() == "studies: []"


@pytest.mark.parametrize(
    ("kind", "folder"), [("study", ROOT / "config/studies"), ("model", BUILT_IN_FOLDER)]
)
def test_schemas_accept_what_ships_and_refuse_unknown_keys(capsys, kind, folder):
    main(["schema", kind])
    validator = jsonschema.Draft202012Validator(json.loads(capsys.readouterr().out))
    for path in folder.glob("*.yaml"):
        data = json.loads(json.dumps(read_yaml(path)))
        assert [error.message for error in validator.iter_errors(data)] == [], path
        assert not validator.is_valid(data | {"unknown": 1})


def test_conda_and_pip_ask_for_the_same_packages():
    pip = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    named = {re.sub(r" |-base|-minimal", "", entry) for entry in conda}
    assert named - {entry.lower() for entry in pip} == {
        "python>=3.11",
        "cxx-compiler",
        "make",
        "pip",
    }
    assert named >= {entry.lower() for entry in pip}
