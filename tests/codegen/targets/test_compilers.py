"""Finding a compiler, and keeping each one's work apart in the cache. The compilers are mocks."""

import ctypes
import os
import shutil
import sys

import pytest

import renewalkit as rk
from renewalkit.codegen.targets.build import load_library
from renewalkit.codegen.targets.compilers import BuildError, find_compiler
from renewalkit.codegen.targets.native import NativeSolver

REAL, PATH = shutil.which("cc"), os.environ["PATH"]
SOURCE = "int answer(void) { return ANSWER; }"
pytestmark = pytest.mark.skipif(not REAL or os.name == "nt", reason="the mocks are scripts over cc")

# As MSVC does, it refuses the flags of gcc and arrays of variable length, and hides every symbol
# that is not exported.
MSVC = f"""#!{sys.executable}
import os, subprocess, sys
words = sys.argv[1:]
if any(word.startswith("-") for word in words) or "/LD" not in words:
    print("D8021: invalid argument")
    sys.exit(2)
(code,) = [word for word in words if word.endswith(".c")]
(library,) = [word[3:] for word in words if word.startswith("/Fe")]
export = '-D__declspec(x)=__attribute__((visibility("default")))'
flags = ["-shared", "-fPIC", "-fvisibility=hidden", "-Werror=vla", "-D_MSC_VER=1930", export]
os.environ["PATH"] = {PATH!r}
sys.exit(subprocess.call([{REAL!r}, *flags, code, "-o", library, "-lm"]))
"""


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("RENEWALKIT_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("CC", raising=False)


def program(path, text):
    path.write_text(text)
    path.chmod(0o700)
    return path


def test_the_cache_tells_commands_and_versions_apart(tmp_path, monkeypatch):
    log = tmp_path / "log"

    def install(options):
        return program(tmp_path / "my cc", f'#!/bin/sh\necho >> {log}\nexec {REAL} {options} "$@"')

    for answer in (1, 2, 1):
        monkeypatch.setenv("CC", f"{tmp_path / 'my cc'} -DANSWER={answer}")
        if not log.exists():
            install("")
        assert load_library(SOURCE).answer() == answer
    assert log.read_text() == "\n" * 2
    monkeypatch.setenv("CC", str(tmp_path / "my cc"))
    for answer in (3, 44):
        install(f"-DANSWER={answer}")
        assert load_library(SOURCE).answer() == answer


def test_a_cached_entry_needs_no_compiler(tmp_path, monkeypatch):
    monkeypatch.setenv("CC", f"{REAL} -DANSWER=5")
    load_library(SOURCE)
    monkeypatch.setenv("CC", str(tmp_path / "gone"))
    assert load_library(SOURCE).answer() == 5
    with pytest.raises(BuildError, match="not found"):
        load_library(SOURCE + "\n")


@pytest.mark.parametrize("spelling", ["{}", '"{}"', "{} -m64", '"{}" -m64', "'{}' -m64"])
@pytest.mark.parametrize("path", [r"C:\tools\gcc.exe", r"C:\Program Files (x86)\LLVM\clang.exe"])
def test_a_windows_path_survives(path, spelling, tmp_path, monkeypatch):
    program(tmp_path / path, "")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("CC", spelling.format(path))
    assert find_compiler() == [path, *spelling.split()[1:]]


def test_an_open_quote_is_no_crash(monkeypatch):
    monkeypatch.setenv("CC", '"cc')
    with pytest.raises(BuildError, match="quote"):
        find_compiler()


def test_msvc_is_found_and_exports_the_entry_points(tmp_path, monkeypatch):
    source = rk.compile(rk.load("minimal-repair"), {"life": "hazard(2*t)"})._engine.sources.c
    compiler = program(tmp_path / "cl", MSVC)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert find_compiler() == [str(compiler)]
    # The cost is (T^2 + 1)/T.
    assert NativeSolver(source, 1).explain([1.0, 1.0]).value == pytest.approx(2)
    hidden = load_library("int answer(void) { return 1; }")
    assert isinstance(hidden, ctypes.CDLL) and not hasattr(hidden, "answer")
