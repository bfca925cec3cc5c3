"""An ordinary table gives what a clean one does. An ambiguous one gets a message, whose advice
leads to the right answer."""

import copy
import re
import zipfile

import numpy as np
import openpyxl
import pytest
import xarray as xr
import yaml
from reading import AREA, FLOW, edges, quietly, read, sites, square, write
from support import model

from notake import InputError
from notake.io.connectivity.links import MatrixSource
from notake.io.site_tables import SiteTableSource
from notake.io.yaml_files import read_yaml
from notake.seascapes.types.sites import SitesSpec
from notake.studies.study import Study

TABLE = "site,area\nA,50\nB,5\nC,1\n"
WITH_TOTALS = np.block([[FLOW, FLOW.sum(1)[:, None]], [FLOW.sum(0), FLOW.sum()]])
DECIMALS, HASHED = ["34.1", "34.2", "34.3"], ["#1", "#2", "#3"]


def is_right(built, labels, area=None):
    return (
        built.labels == list(labels)
        and np.allclose(built.connectivity().toarray().T, FLOW)
        and (area is None or np.allclose(built.area, area))
    )


ORDINARY_NETWORKS = {
    "R row names": ('"from" "to" "p"\n' + edges(form='"{n}" "{a}" "{b}" {p}'), "ABC"),
    "R row names, numbers": ('"to"\t"from"\t"p"\n' + edges("123", '"{n}"\t{b}\t{a}\t{p}'), "123"),
    "row numbers": (",a,b,value\n" + edges(form="{n},{a},{b},{p}"), "ABC"),
    "# headings": ("# destination,source,probability\n" + edges("123", "{b},{a},{p}"), "123"),
    "# headings, spaces": ("# run 7\n# to from p\n" + edges("123", "{b} {a} {p}"), "123"),
    "# headings, other mark": ("# to, from, p\n" + edges("123", "{b}\t{a}\t{p}"), "123"),
    "#headings": ("#to,from,p\n# units: none\n" + edges(form="{b},{a},{p}"), "ABC"),
    "# labels on top": ("# A,B,C\n0.3,0.2,0\n0.05,0.1,0.2\n0.01,0,0.2\n", "ABC"),
    "# prose": ("# larval flow matrix\n0.3 0.2 0\n0.05 0.1 0.2\n0.01 0 0.2\n", "123"),
    "# prose, commas": ("# Flows, from ROMS, 2012\n0.3,0.2,0\n0.05,0.1,0.2\n0.01,0,0.2\n", "123"),
    "# corner": (square(corner="#"), "ABC"),
    "# corner, numbers": (square("123", "#"), "123"),
    "# corner, then space": (square(corner="# "), "ABC"),
    "# labels": (square(HASHED), HASHED),
    "# labels, edges": ("from,to,p\n" + edges(HASHED), HASHED),
    "# labels, bare edges": (edges(HASHED), HASHED),
    "one # label": (square(["A", "#2", "C"]), ["A", "#2", "C"]),
    "edge commented out": ("from,to,p\n# A,C,0.9\n" + edges(), "ABC"),
    "totals": (square([*"ABC", "Grand Total"], "Row Labels", WITH_TOTALS), "ABC"),
    "pivot": (
        "Sum of p,Column Labels,,,\n" + square([*"ABC", "Grand Total"], "Row Labels", WITH_TOTALS),
        "ABC",
    ),
    "pandas margins": (square([*"123", "All"], "", WITH_TOTALS), "123"),
    "totals first": (square(["Sum", *"ABC"], "", np.roll(WITH_TOTALS, 1, (0, 1))), "ABC"),
    "total row": (square() + "Total,0.36,0.3,0.4\n", "ABC"),
    "total column": ("A,B,C,sum\n0.3,0.2,0,0.5\n0.05,0.1,0.2,0.35\n0.01,0,0.2,0.21\n", "ABC"),
    "total edges": (edges() + "A,Total,0.5\nB,Total,0.35\nC,Total,0.21\n", "ABC"),
    "labels in another case": (square().replace(",A,B,C", ",a,b,c"), "ABC"),
    "decimal labels": (square(DECIMALS), DECIMALS),
    "decimal labels, R": (square(DECIMALS, mark=" ").lstrip(), DECIMALS),
    "decimal labels, NA": (square(["-0.5", "0.25", "0.75"], "NA"), ["-0.5", "0.25", "0.75"]),
    "no-break space": (edges(["A 1", "B", "C"]).replace("A 1,B", "A\u00a01,B"), ["A 1", "B", "C"]),
    "two spaces": (edges(["A 1", "B", "C"]).replace("A 1,B", "A  1,B"), ["A 1", "B", "C"]),
    "no width": (
        edges(["Aa", "B", "C"]).replace("Aa,B", "A\u200ba\u200e,B\u00ad"),
        ["Aa", "B", "C"],
    ),
    "accents": (edges(["Aé", "B", "C"]).replace("Aé,B", "Ae\u0301,B"), ["Aé", "B", "C"]),
}


@pytest.mark.parametrize("name", ORDINARY_NETWORKS)
def test_ordinary_connectivity(tmp_path, name):
    text, labels = ORDINARY_NETWORKS[name]
    rows = None if re.search(r"to\W+from|destination,source", text) else "sources"
    assert is_right(quietly(sites(tmp_path, text, rows=rows)), labels)


ORDINARY_TABLES = {
    "R": ('"site" "area" "cost"\n"1" 1 50 7\n"2" 2 5 8\n"3" 3 1 9\n', "123"),
    "R, subset": ('"site","area"\n"9","A",50\n"4","B",5\n"7","C",1\n', "ABC"),
    "R, labels as row names": ('"area" "cost"\n"A" 50 7\n"B" 5 8\n"C" 1 9\n', "ABC"),
    "R, one column": ('"area"\n"A" 50\n"B" 5\n"C" 1\n', "ABC"),
    "R, no quotes": ("site\tarea\n1\tA\t50\n2\tB\t5\n3\tC\t1\n", "ABC"),
    "R, saved again": ("site,area,\n1,1,50\n2,2,5\n3,3,1\n", "123"),
    "trailing commas": ("site,area\n1,50,\n2,5,\n3,1,\n", "123"),
    "a note on one row": ("site,area\n1,50,deep\n2,5\n3,1\n", "123"),
    "#": ("#,site,area\n1,A,50\n2,B,5\n3,C,1\n", "ABC"),
    "# site": ("# from the atlas\n# site area\nA 50\nB 5\nC 1\n", "ABC"),
    "old headings": ("# name,size\n" + TABLE, "ABC"),
    "# labels": ("site,area\n#1,50\n#2,5\n#3,1\n", HASHED),
    "quoted # label": ('"site","area"\n"A",50\n"#2",5\n"C",1\n', ["A", "#2", "C"]),
    "total": (TABLE + "TOTAL,56\n", "ABC"),
    "subtotals": (
        "site,area\nA,50\nB,5\nNorth Total,55\nC,1\nSouth Total,1\nGrand Total,56\n",
        "ABC",
    ),
    "points, semicolons": ("site;area;depth\nA;50.000;0.5\nB;5.000;2\nC;1.000;3\n", "ABC"),
    "points, padded": ("site\tarea\nA\t50.000\nB\t5.000\nC\t1.000\n", "ABC"),
    "heading with no-break space": ("site,area\u00a0\nA,50\nB,5\nC,1\n", "ABC"),
}


@pytest.mark.parametrize("name", ORDINARY_TABLES)
def test_ordinary_site_tables(tmp_path, name):
    text, labels = ORDINARY_TABLES[name]
    for matrix in (square(labels), "from,to,p\n" + edges(labels)):
        built = quietly(sites(tmp_path, matrix, text))
        assert is_right(built, labels, AREA)


BARE = "0.3,0.2,0\n0.05,0.1,0.2\n0.01,0,0.2\n"
# The matrix, the site table, the true labels, further keys, and the setting that is true of them.
AMBIGUOUS = {
    "row names?": (
        square("123"),
        "site area\n4 1 50\n5 2 5\n6 3 1\n",
        "123",
        {},
        "row_names: true",
    ),
    "last heading?": (
        square("123"),
        "site,area\n1,50,7\n2,5,8\n3,1,9\n",
        "123",
        {},
        "row_names: false",
    ),
    "edge row names?": (
        "from to p\n" + edges("123", "{n} {a} {b} {p}"),
        None,
        "123",
        {},
        "row_names: true",
    ),
    "ids beside row numbers": (
        square("123"),
        ",reef,area\n1,3,1\n2,1,50\n3,2,5\n",
        "123",
        {},
        "label: reef",
    ),
    "labels elsewhere": (
        square(),
        "no,reef,area\n1,C,1\n2,A,50\n3,B,5\n",
        "ABC",
        {},
        "label: reef",
    ),
    "# label?": (
        square(["A", "#2", "C"]),
        TABLE.replace("B", "#2"),
        ["A", "#2", "C"],
        {},
        "comments: false",
    ),
    "# row?": (edges() + "#A,C,0.9\n", None, "ABC", {}, "comments: true"),
    "comment reverses": (
        "# columns: destination, then source\n" + edges("123", "{b},{a},{p}"),
        None,
        "123",
        {"rows": None},
        "rows: destinations",
    ),
    "source second": (
        "site,origin,p\n" + edges(form="{b},{a},{p}"),
        None,
        "ABC",
        {"rows": None},
        "rows: destinations",
    ),
    "corner": (square(corner="from\\to"), None, "ABC", {"rows": "destinations"}, "rows: sources"),
    "bare totals": (
        "\n".join(",".join(f"{v:g}" for v in r) for r in WITH_TOTALS),
        None,
        "123",
        {},
        "totals: true",
    ),
    "odd totals": (
        square([*"ABC", "Total"], "", np.where(WITH_TOTALS == 0.5, 1, WITH_TOTALS)),
        None,
        "ABC",
        {},
        "totals: true",
    ),
    "site called Sum": (square(["A", "B", "Sum"]), None, ["A", "B", "Sum"], {}, "totals: false"),
    "zero corner": (square(DECIMALS, "0"), None, DECIMALS, {}, "labelled: true"),
    "row from elsewhere": (
        "A,B,C\n" + BARE + "0.4,0.4,0.4\n",
        None,
        "ABC",
        {"connectivity_keys": {"format": "matrix"}},
        "extra_rows: drop",
    ),
    "thousands, points": (
        square(),
        "site;area\nA;5.000\nB;500\nC;100\n",
        "ABC",
        {},
        "decimal: comma",
    ),
    "thousands, tabs": (
        square(),
        "site\tarea\nA\t5.000\nB\t500\nC\t100\n",
        "ABC",
        {},
        "decimal: comma",
    ),
    "thousands and decimals": (
        square(),
        "site;area\nA;5.000,0\nB;500,0\nC;100,0\n",
        "ABC",
        {},
        "decimal: comma",
    ),
    "thousands, commas": (
        square(),
        'site,area\nA,"5,000"\nB,500\nC,100\n',
        "ABC",
        {},
        "decimal: point",
    ),
    "patches": (
        square(),
        "site,kind,area\nA,crest,30\nA,slope,20\nB,crest,5\nC,slope,1\n",
        "ABC",
        {},
        "repeated: sum",
    ),
    "area unread": (square(), TABLE.replace("area", "area_km2"), "ABC", {}, "area: area_km2"),
    "size unread": (square(), TABLE.replace("area", "Reef_ha"), "ABC", {}, "area: Reef_ha"),
    "habitat is text": (
        square(),
        "site,habitat,area\nA,Crest,50\nB,Slope,5\nC,Flat,1\n",
        "ABC",
        {},
        "habitat: area",
    ),
    "area is text": (
        square(),
        "site,area,size\nA,North,50\nB,North,5\nC,South,1\n",
        "ABC",
        {},
        "area: size",
    ),
    "from 0": (BARE, "site,area\n0,50\n1,5\n2,1\n", "012", {}, "match: position"),
    "edges from 0": (edges("012"), "site,area\n1,50\n2,5\n3,1\n", "123", {}, "match: position"),
    "edges from 1": (edges("123"), "site,area\n0,50\n1,5\n2,1\n", "012", {}, "match: position"),
    "further sites": (square(), TABLE + "D,9\n", "ABC", {}, "unmatched: drop"),
    "no headings": (square(), TABLE.partition("\n")[2], "ABC", {}, "headings: [site, area]"),
}


def complaint(keys):
    """The seascape, or None if it is refused, and all that is said about it."""
    try:
        built, warnings = read(keys)
    except InputError as error:
        return None, str(error)
    return built, " ".join(warnings)


def followed(keys, setting, message):
    """The keys with a setting that a message advises, put where it belongs."""
    keys, ((key, value),) = copy.deepcopy(keys), yaml.safe_load(setting).items()
    key = key.removeprefix("seascape.")
    if key in SitesSpec.model_fields:
        return keys | {key: value}
    about_table = key not in MatrixSource.model_fields or (
        "s.csv" in message.partition(":")[0] and key in SiteTableSource.model_fields
    )
    keys["table" if about_table else "connectivity"][key] = value
    return keys


@pytest.mark.parametrize("name", AMBIGUOUS)
def test_advice_never_leads_to_a_wrong_answer(tmp_path, name):
    matrix, table, labels, more, truth = AMBIGUOUS[name]
    area = table and np.multiply(AREA, 100 if "thousands" in name else 1)
    keys = sites(tmp_path, matrix, table, **copy.deepcopy(more))
    _, message = complaint(keys)
    assert truth in message or f"`{truth.partition(':')[0]}`" in message
    built, left = complaint(followed(keys, truth, message))
    assert left == ""
    assert is_right(built, labels, area)
    # Other values of the true key answer the message's question, and `ignore` asserts a fact.
    for setting in re.findall(r"`([\w.]+: [^`]+)`", message):
        if setting.removeprefix("seascape.").partition(":")[0] not in (
            truth.partition(":")[0],
            "ignore",
        ):
            built, left = complaint(followed(keys, setting, message))
            assert left or is_right(built, labels, area), setting


@pytest.mark.parametrize(
    ("matrix", "table", "withheld", "said"),
    [
        (square(), "site,area\nB,5\nA,50\nX,1\n", "match: position", "correct the labels"),
        (square(), "site,area\nc,1\nB,5\nA,50\n", "drop|position", "spell 'c' and 'C' alike"),
        (square().replace(",A,B,C", ",B,A,X"), None, "match: position", "correct the labels"),
        ("A,B,C\n0.3,0.2,0\n0.05,0.1,0.2\n", None, "match: position", "add what is missing"),
        (square("123", "site") + "4,1,1,1\n5,1,1,1\n", None, "extra_rows", "complete the matrix"),
        (square(), "Sites,Values\n" + TABLE, "drop", "two rows of headings"),
        (square(), TABLE + "C,1\n", "repeated: sum", "exact copies"),
        (square(DECIMALS).replace("\n34.3", "\n34.4"), None, "missing: zero", "labelled: true"),
        (square(), 'site,area,note\nA,50,"deep\nB,5,\nC,1,\n', "drop", "line 2 opens a quote"),
        ("\x1f\x8b\0\0", None, "encoding", "is not text"),
    ],
)
def test_advice_that_would_mislead_is_withheld(tmp_path, matrix, table, withheld, said):
    built, message = complaint(sites(tmp_path, matrix, table))
    assert built is None
    assert said in message
    assert not re.search(withheld, message.replace(str(tmp_path), ""))


@pytest.mark.parametrize(
    ("matrix", "table", "keys", "said"),
    [
        (square(), "site,area\nA,50\nC,1\nB,5\n", {"match": "position"}, "B, C stand at different"),
        (square().replace(",A,B,C", ",B,A,C"), None, {"match": "position"}, "rows and its columns"),
        (edges("012"), "site,area\n1,50\n2,5\n3,1\n", {"unmatched": "drop"}, "count from 0"),
        ("to,from,p\n" + edges(form="{b},{a},{p}"), None, {}, "go from 'from' to 'to'"),
        (edges(["Reef", "B", "C"]).replace("C,Reef", "C,reef"), None, {}, "'Reef', 'reef'"),
        (square(), "site,area,mpa\nA,50,yes\nB,5,no\nC,1,no\n", {}, "`column: mpa`"),
        (square(), "site,area,habitat_ha\nA,50,1\nB,5,2\nC,1,3\n", {}, "`habitat: habitat_ha`"),
    ],
)
def test_contradictions_and_unread_columns_are_named(tmp_path, matrix, table, keys, said):
    built, message = complaint(sites(tmp_path, matrix, table, **keys))
    assert built is not None
    assert said in message


def test_drop_leaves_out_sites_that_an_edge_list_lacks(tmp_path):
    keys = sites(tmp_path, edges(), TABLE + "Far,3\n")
    assert quietly(keys).labels == [*"ABC", "Far"]
    assert is_right(quietly(keys | {"unmatched": "drop"}), "ABC", AREA)


@pytest.mark.parametrize(
    "axes", [("destination", "source"), ("to_site", "fromSite"), ("i", "release")]
)
def test_the_names_of_axes_settle_the_direction(tmp_path, axes):
    xr.Dataset({"p": (axes, FLOW.T)}).to_netcdf(tmp_path / "m.nc")
    keys = {"type": "sites", "connectivity": tmp_path / "m.nc"}
    assert is_right(quietly(keys), "123")
    assert is_right(quietly(keys | {"rows": "destinations"}), "123")
    with pytest.raises(InputError, match="set `rows: destinations`"):
        read(keys | {"rows": "sources"})


def test_counts_are_not_taken_for_shares(tmp_path):
    fish = {"model": model(n="disperse(n) * (1 - n) - n"), "analysis": {"type": "steady_state"}}
    keys = sites(tmp_path, square(flow=FLOW * 100))
    (warning,) = Study(fish | {"seascape": keys}).check()
    assert re.search("source A sum to 50.*`released`.*`scale: 0.01`", warning)
    quietly(keys)  # a critical replacement does not depend on the matrix's scale
    assert read(keys, parameters={"slope": 8})[1] == [warning]
    for option in ({"scale": 0.01}, {"released": 100}):
        mended = keys | {"connectivity": keys["connectivity"] | option}
        assert Study(fish | {"seascape": mended}).check() == []
        assert is_right(quietly(mended), "ABC")


@pytest.mark.parametrize(
    ("columns", "rows", "setting", "apart"),
    [
        ("xloc,yloc", ("147,-19", "147.5,-19", "148,-19"), "crs: EPSG:4326", 52.57),
        ("x,y", ("0,0", "3000,4000", "9000,0"), "units: m", 5),
        ("x,y", ("0,0", "3,4", "9,0"), "units: km", 5),
    ],
)
def test_distances_need_units(tmp_path, columns, rows, setting, apart):
    table = f"site,{columns}\n" + "".join(
        f"{a},{row}\n" for a, row in zip("ABC", rows, strict=True)
    )
    keys, roaming = sites(tmp_path, table=table), {"parameters": {"home_range": 5}}
    quietly(keys)
    (warning,) = read(keys, **roaming)[1]
    assert setting in warning
    first, second, _ = quietly(followed(keys, setting, "s.csv"), **roaming).positions()
    assert np.hypot(*(first - second)) == pytest.approx(apart, rel=1e-3)


def test_labels_in_yaml_keep_their_spelling(tmp_path):
    text = """
    parameters: {sites: 1.10, a: 1e3}
    reserves: {sites: [1.10, 007, 1_2, 3], fraction: 0.50}
    seascape: {connectivity: {where: {run: 1.10}, scale: 0.010}}
    analysis: {locked_in: 2.20, plans: {1.10: [1.10], b: {sites: [1.10], fraction: 0.10}}}
    scenarios: {a: {reserves.sites: [1.10], sites: 0.10}}
    sweep: {reserves.sites: [[1.10], [1.1]], sites: [0.10]}
    """
    assert read_yaml(tmp_path / write(tmp_path, "a.yaml", text)) == {
        "parameters": {"sites": 1.1, "a": 1000},
        "reserves": {"sites": ["1.10", "007", "1_2", 3], "fraction": 0.5},
        "seascape": {"connectivity": {"where": {"run": "1.10"}, "scale": 0.01}},
        "analysis": {
            "locked_in": "2.20",
            "plans": {"1.10": ["1.10"], "b": {"sites": ["1.10"], "fraction": 0.1}},
        },
        "scenarios": {"a": {"reserves.sites": ["1.10"], "sites": 0.1}},
        "sweep": {"reserves.sites": [["1.10"], [1.1]], "sites": [0.1]},
    }


def test_a_word_in_an_optional_column(tmp_path):
    file = write(
        tmp_path, "a.csv", "species,M,kappa,L_inf,L_50\nA,0.2,0.15,60,30\nB,0.4,0.3,40,Unknown\n"
    )
    keys = {"model": "per_recruit_continuous", "analysis": {"type": "yield_criterion"}}
    with pytest.raises(InputError, match=r"'Unknown' is not.*empty the cell.*`only`"):
        Study(keys | {"table": {"file": file, "optional": ["L_50"]}})
    assert Study(keys | {"table": {"file": file, "only": ["A"]}}).size == 1


def workbook(path, rows, *edits):
    """Each edit is a pattern in the workbook's XML, and what replaces it."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            for pattern, replacement in edits:
                text = re.sub(pattern, replacement, text)
            archive.writestr(name, text)
    return path


@pytest.mark.parametrize("declared", ["A1:C4", "A1", "A1:B8"])
def test_a_workbook_is_read_beyond_the_size_that_it_declares(tmp_path, declared):
    rows = [line.split(",") for line in edges().split()]
    file = workbook(
        tmp_path / "a.xlsx", rows, ('dimension ref="[^"]*"', f'dimension ref="{declared}"')
    )
    assert is_right(quietly({"type": "sites", "connectivity": file}), "ABC")


def test_formulas_must_have_been_calculated(tmp_path):
    rows = [["site", "area", "closed"], ["A", 50, "=B2/50"], ["B", 5, 0], ["C", 1, 0]]
    keys, empty = sites(tmp_path) | {"table": tmp_path / "a.xlsx"}, r"</f><v ?/>|</f><v></v>"
    for edits in ([], [(empty, "</f><v>0</v>")]):  # as openpyxl and XlsxWriter leave them
        workbook(keys["table"], rows, *edits)
        assert quietly(keys).area.tolist() == AREA  # the column does no harm unread
        with pytest.raises(InputError, match=r"cell C2 .*open the workbook.*save"):
            read(keys, {"column": "closed"})
    workbook(keys["table"], rows, (empty, "</f><v>1</v>"))
    assert quietly(keys, {"column": "closed"}).protected.tolist() == [1, 0, 0]
    workbook(
        keys["table"],
        rows,
        (empty, "</f><v>1</v>"),
        ("<calcPr", '<calcPr calcMode="manual" calcOnSave="0"'),
    )
    assert "stale" in read(keys, {"column": "closed"})[1][0]
