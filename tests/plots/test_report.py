"""The report, the starter project, and figures in a notebook."""

import base64
import io
import json
import re
from fnmatch import fnmatchcase

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.image import imread
from support import ROOT, model, run, write_yaml

import notake
from notake.cli import main
from notake.io.yaml_files import read_yaml
from notake.models.catalog import built_in_names
from notake.plots.report import write_report


@pytest.mark.slow
def test_the_starter_is_answered_and_own_studies_come_first(tmp_path, capsys):
    main(["init", "--starter", str(tmp_path)])
    (study,) = (tmp_path / "config/studies").iterdir()
    main(["run", str(study), "-o", str(tmp_path / "mine")])
    printed = capsys.readouterr().out
    assert re.search(r"Absent: snapper at \d of 12 points \(share in reserves 5% to", printed)

    own = json.loads((tmp_path / "mine/findings.json").read_text())
    claim = dict.fromkeys(("numbers", "test", "note"), "") | {"origin": "published"}
    claim |= {"claim": "Fish <b>fly</b>", "verdict": "differs", "source": "Fig. 1"}
    paper = own | {"title": "A paper's", "claims": [claim], "built_in": True}
    paper["provenance"] = own["provenance"] | {"references": "Author (2000), eq. 1"}
    example = own | {"title": "An example"}
    example["provenance"] = own["provenance"] | {"references": "after Untested (2013)"}
    findings = {"a": paper, "b": example, "mine": own}
    folders = dict.fromkeys(findings, tmp_path / "mine")
    write_report(findings, folders, tmp_path / "report.html", ["b*"])
    page = (tmp_path / "report.html").read_text()
    overview = page[page.index("<main>") : page.index("<article")]
    headings = ["Your studies", "Planning examples", "Author (2000)", "Claims that differ"]
    assert re.findall(r"<h2[^>]*>(.*)</h2>", overview) == headings
    assert own["question"] in overview
    assert own["answer"]["sentences"][0] in overview
    assert "Fish &lt;b&gt;fly" in overview
    for target in re.findall(r'(?:href|src)="(?!data:)([^"]*)"', page):
        assert f'id="{target[1:]}"' in page if target[0] == "#" else (tmp_path / target).is_file()


def test_no_shipped_study_is_listed_as_the_user_s_own():
    examples = read_yaml(ROOT / "config/config.yaml")["examples"]
    for path in (ROOT / "config/studies").glob("*.yaml"):
        study = read_yaml(path)
        published = any("source" in claim for claim in study.get("claims", []))
        of_a_paper = published and study["model"] in list(built_in_names())
        assert of_a_paper or any(fnmatchcase(path.stem, name) for name in examples), path.stem


def test_each_hover_label_lies_on_its_own_site(tmp_path):
    (tmp_path / "flow.csv").write_text(",a,<b>,c\na,0.1,0,0\n<b>,0,0.5,0\nc,0,0,0.3\n")
    (tmp_path / "sites.csv").write_text("site,lon,lat\na,10,40\n<b>,10.4,40.1\nc,10.1,40.5\n")
    study = {
        "model": model(n="disperse(1) - n"),
        "seascape": {"type": "sites", "connectivity": "flow.csv", "rows": "sources"}
        | {"table": "sites.csv"},
        "reserves": {"sites": ["c"]},
        "analysis": {"type": "steady_state"},
        "figures": {"map": {"panels": [{"type": "map", "z": "density(state='n')"}]}},
    }
    main(["run", str(write_yaml(tmp_path / "mine.yaml", study)), "-o", str(tmp_path)])
    page = (tmp_path / "report.html").read_text()
    image = imread(io.BytesIO(base64.b64decode(re.search(r'base64,([^"]*)', page)[1])))
    scale = image.shape[1] / float(re.search(r'viewBox="0 0 (\S+)', page)[1])
    spots = re.findall(r'cx="(\S+)" cy="(\S+)" r="\S+"><title>(.*?)</title>', page)
    assert [text for _, _, text in spots] == ["a: 0.1", "&lt;b&gt;: 0.5", "c: 0.3 (reserve)"]
    for (x, y, _), share in zip(spots, (0.0, 1.0, 0.5), strict=True):
        colour = image[round(float(y) * scale), round(float(x) * scale)]
        np.testing.assert_allclose(colour, colormaps["viridis"](share)[:3], atol=0.02)


def test_one_call_draws_the_usual_figures():
    result = run(model({"H": 0}, n="n * (1 - n) - H * n"), sweep={"H": [0.1, 0.4]})
    figures = notake.plot(result)
    line = figures["mean_density"].axes[0].lines[0]
    np.testing.assert_allclose(line.get_xydata(), [[0.1, 0.9], [0.4, 0.6]])
    assert figures._repr_html_().count("<img") == len(figures)
    assert notake.plot(result.sel(H=0.1))
    with pytest.raises(notake.InputError, match="load returned"):
        notake.plot(result.density)
