"""Streams that lack Greek letters, as those of Windows do."""

import io
import json
import sys

import pytest

from renewalkit.cli.main import run

MODEL = """title = "Ψ at 5 µm, 寿命"
minimize = "µ/T + T"
decisions = { T = "(0, oo)" }
parameters = { "µ" = "(0, oo)" }
"""


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_greek_is_spelled_out_and_json_stays_valid(encoding, tmp_path, monkeypatch):
    path = tmp_path / "model.toml"
    path.write_text(MODEL, encoding="utf-8")

    def command(*words):
        streams = [io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in "12"]
        with monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", streams[0])
            patch.setattr(sys, "stderr", streams[1])
            status = run([words[0], str(path), *words[1:]])
        return status, *(stream.buffer.getvalue().decode(encoding) for stream in streams)

    status, out, _ = command("derive")
    assert status == 0 and "Psi" in out and "T^2 - mu" in out
    status, _, errors = command("eval", "T=1", "µ=-1")
    assert status == 2 and "mu must lie" in errors
    status, out, _ = command("eval", "T=1", "µ=3", "--expr", "Ψ", "--json")
    assert (json.loads(out)["expr"], float(json.loads(out)["value"])) == ("Ψ", -2)
