"""The command line as a process: help, colour, signals and pipes."""

import re
import shlex
import signal
import subprocess
import sys

import pytest

from renewalkit.cli.main import app

PROGRAM = [sys.executable, "-P", "-c", "from renewalkit.cli.main import main; main()"]
COMMANDS = [command.name for command in app.registered_commands]


@pytest.mark.parametrize("words", [["--help"], ["--version"], ["solve", "--help"]])
def test_help_imports_nothing_heavy(words):
    done = subprocess.run(
        [PROGRAM[0], "-X", "importtime", *PROGRAM[1:], *words], capture_output=True, text=True
    )
    assert done.returncode == 0 and "renewalkit" in done.stdout
    assert not re.search(r"sympy|numpy|mpmath|scipy", done.stderr)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_help_has_an_example(cli, command):
    example = cli(command, "--help")[1].split("Example:")[1].split("\n\n")[0]
    assert shlex.split(example)[:2] == ["renewalkit", command]


def test_the_starter_file_works_and_is_never_overwritten(cli, tmp_path):
    path = tmp_path / "mine.toml"
    assert cli("new", path)[0] == 0
    assert {c["verdict"] for c in cli("verify", path, "--json")[1]["claims"]} == {"proved"}
    assert "running cost for each unit of time" in cli("show", path)[1]
    path.write_text("mine")
    assert cli("new", path)[0] == 2 and path.read_text() == "mine"


def test_what_a_reader_pastes(cli):
    pasted = cli("eval", "cyclic-rate", "T=2", "α=−1", "φ=1.5×π", "--expr", "λ(T)·T²", "--json")
    typed = cli("eval", "cyclic-rate", "T=2", "alpha=-1", "--expr", "lambda(T)*T^2", "--json")
    assert pasted[1]["value"] == typed[1]["value"]


def test_no_colour_in_a_pipe():
    done = subprocess.run([*PROGRAM, "list"], capture_output=True, env={"FORCE_COLOR": "1"})
    assert b"age-replacement" in done.stdout and b"\x1b" not in done.stdout


def endless_sweep():
    words = ["sweep", "minimal-repair", "--grid", "c_f=2:9:90000", "--grid", "c_r=1:2:90000"]
    process = subprocess.Popen(
        [*PROGRAM, *words],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # A test run in the background would pass on that it ignores Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert process.stdout.readline().startswith(b"c_f,c_r,T")
    return process


def test_a_closed_pipe_ends_quietly():
    with endless_sweep() as process:
        process.stdout.close()
        assert process.stderr.read().splitlines()[1:] == []
        assert process.wait(60) == 141


def test_ctrl_c_ends_quietly():
    with endless_sweep() as process:
        process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=60)[1]
    assert process.returncode == 130 and not b"".join(errors.splitlines()[1:])
