"""Every example in the manual and in examples/ runs."""

import doctest
import importlib
import os
import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import nbclient
import nbformat
import pytest

import renewalkit as rk

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


@pytest.mark.parametrize("page", [*filter(blocks, PAGES)], ids=lambda page: page.name)
def test_the_manual(page, cli):
    """A TOML block is saved as paper.toml, and ... in an output stands for any text."""
    for language, text in blocks(page):
        assert language in ("python", "toml", "console", "sh", "text")
        if language == "python":
            exec(text, {})
        elif language == "toml":
            Path("paper.toml").write_text(text, encoding="utf-8")
            assert rk.load("paper.toml").decisions
        elif language == "console":
            for session in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                command, shown = session.split("\n", 1)
                status, out, errors = cli(*shlex.split(command)[1:])
                assert status == shown.startswith("Not as expected"), errors
                assert doctest.OutputChecker().check_output(shown, out, doctest.ELLIPSIS), out


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page in [*PAGES, ROOT / "CONTRIBUTING.md"]:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
    assert all(f"docs/{page.name}" in PAGES[0].read_text(encoding="utf-8") for page in PAGES[1:])


@pytest.mark.parametrize("module", ["renewalkit", "renewalkit.catalog"])
def test_docstrings(module):
    failed, tried = doctest.testmod(importlib.import_module(module))
    assert tried and not failed


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.long
def test_the_notebook(monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    notebook = nbformat.read("examples/tour.ipynb", as_version=4)
    nbclient.NotebookClient(notebook).execute()
    model, derivation, psi, audit, _, best, plot, sensitivity, definitions, _, explicit = (
        cell.outputs[-1].data for cell in notebook.cells if cell.cell_type == "code"
    )
    assert all("<math" in shown["text/html"] for shown in (model, derivation, audit, sensitivity))
    assert "length(T)" in definitions["text/plain"] and "text/latex" in explicit
    assert "text/latex" in psi and "image/png" in plot
    assert re.search(r">\d{3}\.\d{47}<", best["text/html"])


@pytest.mark.long
def test_the_papers_figures(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["paper_figures.py", "out"])
    runpy.run_path("examples/paper_figures.py")
    assert [path.read_bytes()[1:4] for path in Path("out").iterdir()] == [b"PNG"] * 5


def test_the_cyclic_experiment(capsys):
    runpy.run_path("examples/cyclic_experiment.py")
    savings = [float(x) for x in re.findall(r"([\d.-]+)%", capsys.readouterr().out)]
    # The paper's Table 5 has 5.5, 3.8, 1.0 and 0.2, from a sample of its own.
    assert savings == pytest.approx([5.5, 3.8, 1.0, 0.2], abs=1)
