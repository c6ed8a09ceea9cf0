"""What the commands get from a table file."""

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
