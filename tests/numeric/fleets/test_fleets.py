"""Many cases at once: `compile` and `sweep`."""

import csv
import io
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import OPTIMA, M, close

import renewalkit as rk
from renewalkit.codegen.targets import build

MINIMAL, WEIBULL = rk.load("minimal-repair"), {"life": "weibull(shape=k, scale=s)"}


def optimum(c_f, k=2.5, s=1000):
    return s * (1 / (c_f * (k - 1))) ** (1 / k)


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_a_large_fleet_against_the_closed_form():
    chance = np.random.default_rng(1)
    c_f, k, s = (np.exp(chance.uniform(*ends, 100_000)) for ends in ((-9, 9), (0.01, 3), (-14, 21)))
    best = rk.compile(MINIMAL, WEIBULL)(c_f=c_f, k=k, s=s)
    np.testing.assert_allclose(best.decisions["T"], optimum(c_f, k, s), rtol=1e-11)
    assert best.defaults == ("c_r",)


def test_a_dataframe_with_bad_and_hard_rows():
    frame = pd.DataFrame({"tag": [*"abcde"], "K": [2, "n/a", 1, 1 + 1e-9, -3], "s": 10})
    best = rk.compile(MINIMAL, WEIBULL)(frame, c_f=1)
    assert best.status.tolist() == ["interior", "invalid", "infinite", "interior", "invalid"]
    assert close(best.decisions["T"][3], 10 * M.mpf("1e9") ** (1 / M.mpf("1.000000001")), 1e-11)


def test_a_row_whose_formula_is_no_hazard_is_invalid():
    best = rk.compile(MINIMAL, {"life": "hazard(b*t)"})(c_f=1, b=[2, -2])
    assert best.status.tolist() == ["interior", "invalid"]


def test_calls_that_share_their_symbolic_work_keep_their_own_numbers():
    for c_f, k in ((5, "2.5"), (0.25, "3"), ("1e3", "1.50")):
        best = rk.solve(MINIMAL, {"c_f": c_f, "life": f"weibull(shape={k}, scale=1000)"})
        assert close(best.decisions["T"], optimum(float(c_f), float(k)), 1e-12)
        assert float(best.values["c_f"]) == float(c_f) and f"shape={k}," in best.values["life"]
    with pytest.raises(rk.InputError, match="c_f must lie"):
        rk.solve(MINIMAL, {"c_f": -1, "life": "weibull(shape=2, scale=1000)"})


def test_the_cache_survives_damage_and_concurrent_writers(tmp_path, monkeypatch):
    monkeypatch.setenv("RENEWALKIT_CACHE", str(tmp_path))
    with ThreadPoolExecutor(4) as pool:
        libraries = list(pool.map(build.load_library, ["int answer(void) { return 42; }"] * 4))
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(entry.read_bytes()[:3000])
    libraries.append(build.load_library("int answer(void) { return 42; }"))
    assert [library.answer() for library in libraries] == [42] * 5
    assert build.read_entry(entry) is not None


def test_sweep_carries_columns_and_isolates_a_bad_row(cli, tmp_path):
    path = tmp_path / "fleet.csv"
    path.write_text("id,c_f,remark\n007,5,=1+1\nb,-1,\nc,2*pi,-x\nd,,\n")
    status, out, errors = cli("sweep", "minimal-repair", path)
    rows = table(out)
    assert (status, [row["status"] for row in rows]) == (0, ["interior", "invalid"] * 2)
    assert (rows[0]["id"], rows[0]["remark"], rows[2]["remark"]) == ("007", "'=1+1", "'-x")
    assert close(rows[2]["T"], optimum(2 * math.pi), 1e-10)
    assert "c_f must lie" in rows[1]["note"] and "c_r = 1" in errors

    cli("sweep", "minimal-repair", path, "-o", tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active[2]
    assert [(c.value, c.data_type) for c in cells[2:4]] == [("=1+1", "s"), (446.65838844, "n")]


def test_a_grid_and_a_column_of_laws(cli):
    _, out, _ = cli(
        "sweep",
        "minimal-repair",
        "life=weibull(shape=k, scale=1000)",
        "--grid",
        "c_f=1:3:3",
        "--grid",
        "k=2,3",
    )
    assert [float(row["T"]) for row in table(out)] == pytest.approx(
        [optimum(c, k) for c in (1, 2, 3) for k in (2, 3)], rel=1e-10
    )
    (result,) = rk.sweep(MINIMAL, [{"life": "hazard(2*t)", "c_f": 4}])
    assert result["T"] == pytest.approx(0.5)


def test_a_failed_sweep_leaves_the_old_output(cli, tmp_path):
    (tmp_path / "in.csv").write_text("c_f\n5\n")
    (tmp_path / "out.csv").write_text("old")
    law = "life=weibull(shape=k, scale=1)"
    assert (
        cli("sweep", "minimal-repair", tmp_path / "in.csv", law, "-o", tmp_path / "out.csv")[0] == 2
    )
    assert (tmp_path / "out.csv").read_text() == "old" and len(list(tmp_path.iterdir())) == 2


def test_high_precision_on_an_executor():
    with ThreadPoolExecutor(2) as pool:
        results = list(rk.sweep(MINIMAL, [{"c_f": 5}] * 20, digits=30, executor=pool))
    assert {str(result["T"]) for result in results} == {OPTIMA[25]["decisions"]["T"]}


@pytest.mark.filterwarnings("ignore")
def test_high_precision_on_a_local_dask_cluster(cli):
    from distributed import LocalCluster

    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        words = ["--grid", "c_f=5,6", "--digits", 30, "--scheduler", cluster.scheduler_address]
        status, out, _ = cli("sweep", "minimal-repair", *words)
    assert (status, table(out)[0]["T"]) == (0, OPTIMA[25]["decisions"]["T"])
