import pytest

from notake import InputError
from notake.io.tables import read_table


@pytest.mark.parametrize("cell", ["#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#####"])
def test_a_spreadsheet_error_is_not_a_comment(tmp_path, cell):
    path = tmp_path / "table.csv"
    path.write_text(f"####\n# notes, and more\na,b\n{cell},1\n2,3\n")
    table = read_table(path)
    assert table.rows == [["a", "b"], [cell, "1"], ["2", "3"]]
    with pytest.raises(InputError, match="row 4, column 'a'"):
        table.number(1, 0)
