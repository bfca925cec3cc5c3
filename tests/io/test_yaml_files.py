import pytest

from notake import InputError
from notake.io.yaml_files import read_yaml


def test_scalars_are_those_of_yaml_1_2(tmp_path):
    path = tmp_path / "file.yaml"
    path.write_text("a: [1e-8, 2E3, -.5, 010, 1_000, no, on, none, 1:30, 2020-01-01, true, ~]")
    words = ["no", "on", "none", "1:30", "2020-01-01"]
    assert read_yaml(path)["a"] == [1e-8, 2000, -0.5, 10, 1000, *words, True, None]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    path = tmp_path / "file.yaml"
    path.write_bytes(newline.join(["title: Año", "b:", "\u00a0\u00a0c: 1"]).encode(encoding))
    assert read_yaml(path) == {"title": "Año", "b": {"c": 1}}


def test_a_code_page_is_not_guessed(tmp_path):
    path = tmp_path / "file.yaml"
    path.write_bytes("a: 1\ntitle: Año".encode("cp1252"))
    with pytest.raises(InputError, match="line 2 is not UTF-8"):
        read_yaml(path)
