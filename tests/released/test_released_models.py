"""The released model files open whole, and have their optima."""

import tomllib
from decimal import Decimal

import pytest
from conftest import close
from released_records import HERE, record

import renewalkit as rk

OPTIMA = record("optima.json")


def path_of(name):
    return HERE / "models" / f"{name}.toml"


def content_of(name):
    return tomllib.loads(path_of(name).read_text(encoding="utf-8"), parse_float=Decimal)


def test_each_file_has_an_optimum_and_each_built_in_name_remains(cli):
    assert {path.stem for path in (HERE / "models").iterdir()} == set(OPTIMA)
    built_in = {model["name"] for model in cli("list", "--json")[1]["models"]}
    assert set(OPTIMA) - built_in == {"starter"}


@pytest.mark.parametrize("name", OPTIMA)
def test_every_table_is_read(name):
    content, model = content_of(name), rk.load(path_of(name))
    assert (model.name, model.title) == (name, content["title"])
    assert model.source == content.get("source", "")
    assert model.maximized == ("maximize" in content)
    assert list(model.decisions) == list(content["decisions"])
    assert list(model.parameters) == list(content["parameters"])
    assert set(model.definitions) >= {head.partition("(")[0] for head in content["define"]}
    for table in ("laws", "values", "meanings", "readings"):
        assert getattr(model, table) == content.get(table, {})
    assert list(model.claims) == content["claims"]


@pytest.mark.parametrize("name", OPTIMA)
def test_every_claim_is_understood(name, cli):
    """`--claim` reads a claim's formulas, table and reading, and does not judge it."""
    for claim in content_of(name)["claims"]:
        status, _, errors = cli("eval", path_of(name), "--claim", claim["id"], "--expr", "1")
        assert status == 0, errors


@pytest.mark.parametrize("name", OPTIMA)
def test_the_optimum(name):
    expected = OPTIMA[name]
    best = rk.solve(rk.load(path_of(name)), expected["values"])
    assert best.status == expected["status"]
    assert close(best.objective, expected["objective"], 1e-10)
    assert list(best.decisions) == list(expected["decisions"])
    for decision, x in expected["decisions"].items():
        assert close(best.decisions[decision], x, 1e-10)
