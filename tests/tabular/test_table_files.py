"""One table, saved in many ways, through both commands that read tables."""

import csv
import io

import pytest
from conftest import HERE

FILES = sorted((HERE / "tables").iterdir())
pytestmark = pytest.mark.filterwarnings("default::UnicodeWarning")


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_fit(cli, path):
    status, result, errors = cli("fit", "exponential", path, "--json")
    assert (status, result["law"], result["units"]) == (0, "exponential(scale=1500)", 3)
    assert ("cp1252" in errors) == (path.stem == "cp1252")


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_sweep(cli, path):
    _, out, _ = cli("sweep", "minimal-repair", path, "life=weibull(shape=2, scale=1)")
    rows = list(csv.reader(io.StringIO(out)))[1:]
    assert rows[0][0] == "Pumpe ü"
    assert [float(row[-4]) for row in rows] == pytest.approx([c**-0.5 for c in (2.5, 4, 10)])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('age\n"1,500"\n', ["row 2", "'age'", "--decimal"]),
        ("age;x\n1,5;a\n2.5;b\n", ["row 2", "row 3", "one decimal mark"]),
        ("start,date\n01/02/2024,03/04/2025\n", ["row 2", "day may come first"]),
        ("age,failed\n5,1\n,1\n", ["row 3", "'age'", "empty"]),
        ("age,failed\n5,1\n6,maybe\n", ["row 3", "'failed'", "1 or 0"]),
        ("age,failed\n5,1\n6,5,1\n", ["row 3", "more cells"]),
        ("unit,age\na,5\nb,6\nTotal,12\n", ["row 4", "'unit'", "sum of the others"]),
        ("weight\n5\n", ["headings", "age"]),
        ("age\n", ["no rows"]),
    ],
)
def test_what_is_unclear_is_named(cli, tmp_path, text, words):
    (tmp_path / "log.csv").write_text(text)
    status, _, errors = cli("fit", "exponential", tmp_path / "log.csv")
    assert status == 2 and all(word in errors for word in words)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Насос один", "cp1251"), ("一号水泵的电机", "gbk"), ("ポンプの電動機", "cp932")],
)
def test_code_pages_of_other_scripts(cli, tmp_path, name, encoding):
    (tmp_path / "cases.csv").write_bytes(f"name,c_f\n{name},5\n".encode(encoding))
    _, out, errors = cli("sweep", "minimal-repair", tmp_path / "cases.csv")
    assert name in out and encoding in errors


def test_a_stray_byte_in_utf8_is_named(cli, tmp_path):
    (tmp_path / "log.csv").write_bytes("unit,age\nmüde Säge,5\n".encode() + b"\xe9,6\n")
    status, _, errors = cli("fit", "exponential", tmp_path / "log.csv")
    assert status == 2 and "line 3" in errors
