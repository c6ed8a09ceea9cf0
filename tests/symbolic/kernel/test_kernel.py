"""What holds of all rules together."""

import ast
import re
import traceback
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest

from renewalkit.symbolic import kernel
from renewalkit.symbolic.kernel.logic import lemmas
from renewalkit.symbolic.kernel.minting import conclude
from renewalkit.symbolic.kernel.theorem import RefusedError, Theorem
from tests.symbolic.kernel import (
    test_analysis_rules,
    test_comparison_rules,
    test_connective_rules,
    test_function_rules,
    test_optimum_rules,
    test_range_rules,
    test_relation_rules,
)
from tests.symbolic.kernel.rules import USES, given, granted, relation

# Importing these fills USES.
WRITTEN = (
    test_analysis_rules,
    test_comparison_rules,
    test_connective_rules,
    test_function_rules,
    test_optimum_rules,
    test_range_rules,
    test_relation_rules,
)
SOURCES = {
    path.resolve(): ast.parse(path.read_text(encoding="utf-8"))
    for path in Path(kernel.__file__).parent.rglob("*.py")
}
PAGES = (Path(__file__).parents[3] / "docs").glob("kernel*.md")
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
# These take a theorem with its own hypotheses, and conclude under those or ask for their proofs.
CARRY_THEIR_CONTEXT = {"test_claim", "test_earlier_claim", "test_trend_as_steps"}


def calls(pattern):
    for path, tree in SOURCES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and re.fullmatch(pattern, getattr(node.func, "id", "")):
                yield path, node


def with_a_premise_from_elsewhere(call):
    """Yield the call with each premise in turn proved under one more hypothesis."""

    def moved(premise):
        return granted(given("y > 12345"), premise.statement)

    for index, argument in enumerate(call.args):
        changes = []
        if isinstance(argument, Theorem):
            changes = [moved(argument)]
        elif isinstance(argument, list):
            places = [i for i, item in enumerate(argument) if isinstance(item, Theorem)]
            changes = [[*argument[:i], moved(argument[i]), *argument[i + 1 :]] for i in places]
        for changed in changes:
            yield partial(call.func, *call.args[:index], changed, *call.args[index + 1 :])


def misuses(use, lacking):
    yield from (use(**changes) for _, changes in lacking)
    if use.__name__ not in CARRY_THEIR_CONTEXT:
        yield from with_a_premise_from_elsewhere(use())


def test_each_condition_of_each_rule_refuses_some_input():
    refusing = set()
    for use, lacking in USES:
        for call in misuses(use, lacking):
            with pytest.raises(RefusedError) as refusal:
                call()
            frames = traceback.extract_tb(refusal.tb)
            refusing |= {(Path(frame.filename).resolve(), frame.lineno) for frame in frames}
    conditions = list(calls(r"_?(require|expect)(_\w+)?|stated|RefusedError"))
    untested = [
        f"{path.name}:{node.lineno}"
        for path, node in conditions
        if not any((path, line) in refusing for line in range(node.lineno, node.end_lineno + 1))
    ]
    assert len(conditions) > 150
    assert untested == []


def test_the_manual_lists_just_the_rules_that_exist():
    listed = re.findall(r"^\| `([a-z ]+)` \|", MANUAL, re.MULTILINE)
    assert set(listed) == {node.args[0].value for _, node in calls("conclude")}


def test_a_theorem_cannot_be_made_or_changed_outside_the_rules():
    theorem = lemmas.hypothesis(given("x > 0"), relation("x > 0"))
    with pytest.raises(TypeError, match="only a rule"):
        Theorem(theorem.context, relation("x < 0"))
    with pytest.raises(TypeError, match="only a rule"):
        replace(theorem, statement=relation("x < 0"))
    with pytest.raises(AttributeError):
        theorem.statement = relation("x < 0")


def test_a_theorem_takes_for_granted_all_that_its_premises_did():
    situation, goal = given(), relation("x^3 > 0")
    fact = conclude("granted", situation, relation("x > 0"), assuming=["it converges"])
    theorem = lemmas.using(situation, goal, [fact], granted(given("x > 0"), goal))
    assert theorem.side_conditions == ("it converges",)


def test_a_fact_that_may_have_no_value_leaves_a_side_condition():
    situation, goal = given(), relation("x^2 > 0")
    fact = granted(situation, "1/x^2 > 0")
    theorem = lemmas.using(situation, goal, [fact], granted(given("1/x^2 > 0"), goal))
    assert theorem.side_conditions == (relation("x != 0"),)
