import gc
import json
import os
import shutil
from pathlib import Path

# The workers fill the cores already. NumPy and SymPy read these when they are imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("SYMPY_CACHE_SIZE", "50000")

import mpmath
import pytest
from hypothesis import settings

from renewalkit.cli.main import run

HERE = Path(__file__).parent
# Computed to 30 digits by scripts written straight from the papers, independently of this package.
OPTIMA = json.loads((HERE / "optima.json").read_text())
M = mpmath.MPContext()
M.dps = 60

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """One cache for the whole run, shared by its workers, and never the user's."""
    base = tmp_path_factory.getbasetemp()
    os.environ["RENEWALKIT_CACHE"] = str((base.parent if "popen" in base.name else base) / "cache")


@pytest.fixture(scope="session", autouse=True)
def rare_collections():
    """SymPy makes millions of small objects and few cycles, so frequent collections find little."""
    gc.freeze()
    gc.set_threshold(200_000)


@pytest.fixture(scope="session", autouse=True)
def quick_compiler():
    """Hundreds of programs run once each. The grid of cases still builds with -O2."""
    if shutil.which("cc"):
        os.environ.setdefault("CC", "cc -O0")


@pytest.fixture
def cli(capsys):
    """Run a command; return its exit status, its output (parsed, with --json) and its errors."""

    def command(*words):
        status = run([str(word) for word in words])
        out, errors = capsys.readouterr()
        return status, json.loads(out) if "--json" in words and out else out, errors

    return command


def close(value, expected, tolerance):
    value, expected = M.mpf(value), M.mpf(expected)
    return value == expected or abs(value - expected) <= tolerance * abs(expected) < M.inf


def case_name(case):
    return f"{case['model']}-{OPTIMA.index(case)}"
