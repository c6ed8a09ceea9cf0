"""The files that are generated. What they compute is in `test_grid.py`."""

import os
import subprocess
import sys

import pytest

import renewalkit as rk


@pytest.mark.parametrize(("lang", "allowed"), [("python", "numpy scipy"), ("mpmath", "mpmath")])
def test_a_module_imports_only_what_it_says(lang, allowed):
    (source,) = rk.generate(rk.load("spare-ordering"), lang=lang, name="spare").values()
    lines = [
        line.split()[1] for line in source.splitlines() if line.startswith(("import ", "from "))
    ]
    assert {name.partition(".")[0] for name in lines} - sys.stdlib_module_names == {
        *allowed.split()
    }
    names = [
        line.split()[1].split("(")[0]
        for line in source.splitlines()
        if line.startswith(("def ", "class "))
    ]
    assert len(names) == len(set(names))


@pytest.mark.long
def test_the_same_bytes_on_every_run():
    script = (
        "import renewalkit as rk\n"
        "for name, lang in (('general-failure', 'c'), ('periodic-pm', 'python')):\n"
        "    print(ascii(rk.generate(rk.load(name), lang=lang, name='made')))"
    )
    runs = {
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "123"
    }
    assert len(runs) == 1


def test_the_command_writes_the_files_and_refuses_a_bad_name(cli, tmp_path):
    words = ["codegen", "minimal-repair", "c_r=2", "--lang", "c", "-o", tmp_path / "new"]
    assert cli(*words, "--name", "repair")[0] == 0
    assert "codegen minimal-repair c_r=2 --lang c" in (tmp_path / "new" / "repair.h").read_text()
    assert cli(*words, "--name", "../x")[0] == 2
