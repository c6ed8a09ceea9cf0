"""The runtimes of the targets are twins: the same file names, and the same named constants."""

import ast
import re
from importlib import import_module
from importlib.resources import files

import pytest

RUNTIME = files("renewalkit.codegen.runtime")
EVERY_TARGET = {"special", "higher", "quadrature", "series", "solver", "interface", "module"}
EVERY_TARGET |= {"tables", "recurrences"}
SEARCH = {"outcome", "limits", "axis", "newton", "real_search", "whole_search", "nested_search"}
SEARCH |= {"breaks", "pieces"}
FILES = {
    "c": EVERY_TARGET | SEARCH | {"crossings", "marching", "binding", "quick_search"},
    "numpy": EVERY_TARGET | {"schedule", "schedules", "entries"},
    "mpmath": EVERY_TARGET | {"schedule", "schedules", "arithmetic", "precise", "renewals"},
    "shared": SEARCH | {"crossings", "marching", "arguments", "cutoffs", "schedules", "stationary"},
}


def paths_in(folder):
    return [path for path in (RUNTIME / folder).iterdir() if path.name[0] not in "_."]


def top_level_names(path):
    for node in ast.parse(path.read_text(encoding="utf-8")).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign):
            yield from (leaf.id for leaf in ast.walk(node.targets[0]) if isinstance(leaf, ast.Name))


@pytest.mark.parametrize("folder", FILES)
def test_the_targets_have_the_same_file_names(folder):
    assert {path.name.partition(".")[0] for path in paths_in(folder)} == FILES[folder]


@pytest.mark.parametrize("target", ["numpy", "mpmath"])
def test_a_target_and_the_shared_files_define_no_name_twice(target):
    paths = [path for path in paths_in(target) + paths_in("shared") if path.name.endswith(".py")]
    names = [name for path in paths for name in top_level_names(path)]
    assert len(names) == len(set(names))


def test_a_constant_has_the_same_value_in_c_and_in_python():
    in_python = {}
    for folder in ("shared", "numpy"):
        for name in FILES[folder] - {"module", "schedule"}:
            module = import_module(f"renewalkit.codegen.runtime.{folder}.{name}")
            in_python |= {key.lstrip("_"): value for key, value in vars(module).items()}
    source = "".join(path.read_text(encoding="utf-8") for path in paths_in("c"))
    in_c = dict(re.findall(r"^#define RK_(\w+) ([\d.e-]+)$", source, re.M))
    twins = in_c.keys() & in_python.keys()
    assert len(twins) > 60
    assert {name: float(in_c[name]) for name in twins} == {name: in_python[name] for name in twins}
