"""What the commands get from a table file."""

import zipfile

import openpyxl
import pytest

from renewalkit.cli.arguments import read_columns_option
from renewalkit.symbolic.errors import InputError
from renewalkit.tabular.headings import match_headings
from renewalkit.tabular.tablefile import Dialect, TableFile


def opened(path, text=None, **dialect):
    if text is not None:
        path.write_text(text, encoding="utf-8", newline="")
    return TableFile(
        path, lambda headings: match_headings(headings, ["age", "failed"]), "", Dialect(**dialect)
    )


def test_columns_come_with_the_numbers_of_their_rows(tmp_path):
    table = opened(tmp_path / "log.csv", "Pumps\nunit,age,failed\na,5,1\n\nb,6\n")
    assert table.read_columns() == ([3, 5], [["a", "b"], ["5", "6"], ["1", ""]])
    assert table.remarks == []


def test_the_column_option():
    assert read_columns_option(["age=Run time", "unit="]) == {"age": "Run time", "unit": ""}
    for words, message in [(["age"], "ROLE=HEADING"), (["age=a", "age=b"], "twice")]:
        with pytest.raises(InputError, match=message):
            read_columns_option(words)


@pytest.mark.parametrize("units", [",h,-", "-,[km],0/1", ",(days),", "id,1000 h,yes/no", ",EUR/h,"])
def test_a_row_of_units_is_passed_over(tmp_path, units):
    part = f"unit,age,failed\n{units}\na,5,1\n"
    table = opened(tmp_path / "log.csv", part + "\ufeff" + part)
    assert table.read_columns() == ([3, 6], [["a", "a"], ["5", "5"], ["1", "1"]])
    assert table.count == 2 and "row 2" in table.remarks[0]


@pytest.mark.parametrize(
    "row", [",12O,", ",(12),", "a1,-,-", "A,h,", ",h,1", ",(n/a),", ",-,s", ",l,", ",5 h,", "-,,"]
)
def test_a_row_of_data_with_a_slip_is_kept(tmp_path, row):
    table = opened(tmp_path / "log.csv", f"unit,age,failed\n{row}\nb,5,s\n")
    assert [number for number, _ in table.rows()] == [2, 3] and not table.remarks


def test_a_fence_spaces_and_a_true_total(tmp_path):
    table = opened(tmp_path / "log.md", "```csv\nunit,age\n a ,5.5\nb,6\nTotal,11.5\n```\n")
    assert list(table.rows()) == [(3, ["a", "5.5"]), (4, ["b", "6"])]
    assert table.count == 2 and "total" in table.remarks[0]


def test_the_decimal_mark_may_show_in_one_late_cell(tmp_path):
    unclear = "age;failed\n" + "1,500;1\n" * 700
    assert opened(tmp_path / "log.csv", unclear + "1,500;1\n0,500;1\n").decimal == ","
    with pytest.raises(InputError, match=r"row 702.*row 703"):
        opened(tmp_path / "log.csv", unclear + "2,5;1\n2.5;1\n")


def workbook(path, rows, replacements=()):
    """Save rows, and then change the sheet's XML to what another program would have written."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    sheet = parts["xl/worksheets/sheet1.xml"].replace(b"<v></v>", b"<v/>").replace(b" />", b"/>")
    for old, new in replacements:
        assert old in sheet
        sheet = sheet.replace(old, new)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (parts | {"xl/worksheets/sheet1.xml": sheet}).items():
            archive.writestr(name, content)
    return path


AS_TEXT = (b'<c r="A3"', b'<c t="str" r="A3"')


@pytest.mark.parametrize("changes", [[], [(b"<v/>", b"<v>0</v>")], [AS_TEXT, (b"<v/>", b"")]])
def test_a_formula_without_a_value_is_named(tmp_path, changes):
    path = workbook(tmp_path / "log.xlsx", [["age"], [100], ["=A2*3"], [150]], changes)
    with pytest.raises(InputError, match="sheet 'Sheet', cell A3: the formula has no stored value"):
        opened(path)


@pytest.mark.parametrize(
    ("changes", "ages"), [([(b"<v/>", b"<v>300</v>")], [100, 300]), ([AS_TEXT], [100])]
)
def test_a_formula_with_a_value_is_read(tmp_path, changes, ages):
    path = workbook(tmp_path / "log.xlsx", [["age"], [100], ["=A2*3"]], changes)
    assert opened(path).read_columns()[1] == [ages]


def test_a_formula_in_another_column_keeps_its_row(tmp_path):
    table = opened(workbook(tmp_path / "log.xlsx", [["age", "cost"], [1, 2], [None, "=B2"]]))
    assert list(table.rows())[1] == (3, [None, "=B2"]) and "B3" in table.remarks[0]


def test_an_option_that_cannot_apply_is_remarked_on(tmp_path):
    assert "--sheet" in opened(tmp_path / "log.csv", "age\n5\n", sheet="Pumps").remarks[0]
    path = workbook(tmp_path / "log.xlsx", [["age"], [1.5]])
    encoding, decimal = opened(path, encoding="cp1252", decimal=",").remarks
    assert "--encoding" in encoding and "--decimal" in decimal
