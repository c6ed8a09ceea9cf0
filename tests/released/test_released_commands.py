"""The released command line: flags, positional arguments, exit statuses, JSON and columns."""

import csv
import io
import os
import shlex
import shutil
import subprocess
import sys
from collections import defaultdict

import pytest
from conftest import close
from released_records import HERE, record

from renewalkit.cli.main import run

FLAGS = record("commands.json")
JSON_KEYS = record("json_keys.json")
JSON_TYPES = {
    dict: "object",
    list: "array",
    str: "string",
    int: "integer",
    float: "number",
    bool: "boolean",
    type(None): "null",
}


@pytest.fixture(autouse=True)
def in_a_folder_with_inputs(tmp_path, monkeypatch):
    for name in ("paper.toml", "pumps.csv"):
        shutil.copy(HERE / name, tmp_path)
    monkeypatch.chdir(tmp_path)


def types_by_path(result):
    found = defaultdict(set)

    def visit(value, path):
        found[path].add(JSON_TYPES[type(value)])
        if isinstance(value, dict):
            for key, item in value.items():
                visit(item, f"{path}.{key}")
        elif isinstance(value, list):
            for item in value:
                visit(item, f"{path}[]")

    visit(result, "$")
    return {path: " or ".join(sorted(types)) for path, types in found.items()}


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    """The words are parsed before help is shown, so a flag that is unknown or misused gives 2."""
    assert run([command, "--help", "--no-such-flag"]) == 2
    for flag, takes in FLAGS[command].items():
        statuses = run([command, "--help", flag]), run([command, "--help", flag, "1"])
        assert statuses == ({"a value": 2, "nothing": 0}[takes], 0), flag


@pytest.mark.parametrize("flag", ["-h", "--help", "--version"])
def test_flags_without_a_command(flag, cli):
    status, out, _ = cli(flag)
    assert status == 0
    assert "renewalkit" in out


@pytest.mark.parametrize("line", JSON_KEYS)
def test_json_keys_and_types(line, cli):
    """The lines also hold each command to its positional arguments and their order."""
    status, result, errors = cli(*shlex.split(line))
    assert status == 0, errors
    found = types_by_path(result)
    assert {path: found.get(path) for path in JSON_KEYS[line]} == JSON_KEYS[line]


def test_words_and_numbers_in_json(cli):
    never = cli("solve", "age-replacement", "life=weibull(shape=0.5, scale=1)", "--json")[1]
    assert (never["status"], never["decisions"]) == ("infinite", {"T": "inf"})
    best = cli("solve", "minimal-repair", "c_f=1", "c_r=4", "life=hazard(2*t)", "--json")[1]
    assert (best["status"], best["arithmetic"]) == ("interior", "float")
    assert best["globality"] == "proved unimodal"
    assert close(best["decisions"]["T"], 2, 1e-10)


def test_defaults_of_flags(cli):
    simulated = cli("simulate", "age-replacement", "--json")[1]
    assert (simulated["cycles"], simulated["seed"]) == (200_000, 0)
    assert cli("sensitivity", "minimal-repair", "--json")[1]["within"] == "0.01"
    assert cli("eval", "minimal-repair", "T=1", "--json")[1]["expr"] == "objective"


def test_new_takes_a_file(cli):
    assert cli("new", "mine.toml")[0] == 0
    assert cli("show", "mine.toml")[0] == 0
    assert cli("new", "mine.toml")[0] == 2


def test_codegen_takes_a_model_and_values_and_writes_here_by_default(cli, tmp_path):
    words = ["codegen", "minimal-repair", "c_f=2", "c_r=3", "--lang", "c", "--name", "made"]
    assert cli(*words)[0] == cli(*words, "-o", "out")[0] == 0
    for name in ("made.c", "made.h", "out/made.c", "out/made.h"):
        assert (tmp_path / name).is_file()


def test_verify_takes_several_models_or_none_and_repeated_claims(cli, tmp_path):
    shutil.copy("paper.toml", "other.toml")
    claims = ["--claim", "right", "--claim", "figure"]
    result = cli("verify", "paper.toml", "other.toml", *claims, "--json")[1]
    assert [verdict["model"] for verdict in result["claims"]] == ["paper", "other"]
    assert [verdict["id"] for verdict in result["unchecked"]] == ["figure", "figure"]
    result = cli("verify", "--claim", "beichelt", "--json")[1]
    assert result["unchecked"][0]["id"] == "beichelt"


@pytest.mark.parametrize(
    ("words", "columns"),
    [
        ("minimal-repair --grid c_f=2:10:3 --grid c_r=1,2", "c_f,c_r,T,objective,status,note"),
        ("minimal-repair --grid c_f=2 --digits 20", "c_f,T,objective,status,note"),
        ("minimal-repair cases.csv c_r=2", "site,c_f,note,T,objective,status,note_result"),
        ("periodic-pm --grid C_re=5 --digits 12", "C_re,x,N,objective,status,note"),
    ],
)
def test_the_columns_of_a_sweep(words, columns, cli, tmp_path):
    (tmp_path / "cases.csv").write_text("site,c_f,note\nnorth,2,old\n")
    status, out, _ = cli("sweep", *words.split())
    rows, columns = csv.DictReader(io.StringIO(out)), columns.split(",")
    assert status == 0
    assert rows.fieldnames[: len(columns)] == columns
    assert {row["status"] for row in rows} == {"interior"}


def test_status_1_for_an_unexpected_verdict(cli, tmp_path):
    paper = tmp_path / "paper.toml"
    paper.write_text(paper.read_text().replace('finding = "slip"', ""))
    assert cli("verify", paper, "--claim", "misprint")[0] == 1


@pytest.mark.parametrize("words", ["solve", "solve no-such-model", "solve minimal-repair c_f=-1"])
def test_status_2_for_bad_input(words, cli):
    status, out, errors = cli(*words.split())
    assert (status, out) == (2, "")
    assert errors


def test_status_3_for_no_answer(cli):
    status, out, errors = cli("eval", "minimal-repair", "T=inf", "--expr", "sin(T)")
    assert (status, out) == (3, "")
    assert errors


def test_status_130_for_an_interrupt(monkeypatch):
    class Interrupted(io.StringIO):
        def write(self, text):
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Interrupted())
        status = run(["show", "minimal-repair", "--json"])
    assert status == 130


def test_status_141_for_a_closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    script = "from renewalkit.cli.main import main; main()"
    with os.fdopen(writing, "w") as pipe:
        done = subprocess.run([sys.executable, "-c", script, "--version"], stdout=pipe)
    assert done.returncode == 141
