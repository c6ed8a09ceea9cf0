"""Whatever `derive` prints, `verify` proves. benchmarks/derived.py is the full run."""

import pytest

import renewalkit as rk
from benchmarks.derived import claims_of, model_of, verdicts
from renewalkit import catalog
from renewalkit.report.derivations import derivation_json

QUICK = {"age-replacement", "block-replacement", "minimal-repair", "one-cycle-replacement"}
# These take 15 to 40 s each, and are left to the benchmark.
SLOW = {"cumulative-damage", "delay-time", "spare-ordering", "periodic-pm"}
QUICK_SEEDS, LONG_SEEDS = (3, 5), (0, 9, 10, 12)


def unproved(model, values=None):
    return {line: own for line, own in verdicts(model, values).items() if own != "proved"}


def marked(name):
    return name if name in QUICK else pytest.param(name, marks=pytest.mark.long)


@pytest.mark.parametrize("name", [marked(name) for name in catalog.names() if name not in SLOW])
def test_each_line_of_a_built_in_model_is_proved(name):
    assert not unproved(rk.load(name))


@pytest.mark.parametrize(
    "seed", [*QUICK_SEEDS, *(pytest.param(seed, marks=pytest.mark.long) for seed in LONG_SEEDS)]
)
def test_each_line_of_a_generated_model_is_proved(seed):
    assert not unproved(model_of(seed))


def test_each_line_for_a_given_law_is_proved():
    assert not unproved(rk.load("minimal-repair"), {"life": "weibull(shape=k, scale=s)"})


@pytest.mark.long
def test_verify_proves_the_lines_and_refutes_a_slip():
    """The referee also tries a falling hazard under which a unit may never fail."""
    model = rk.load("minimal-repair")
    claims = claims_of(model, derivation_json(rk.derive(model)))
    slip = {"id": "slip", "that": claims[0]["that"] + " + c_r"}
    audit = rk.verify(
        model._variant(claims=[slip, *(own for own in claims if "cases" in own["id"])])
    )
    assert [own.verdict for own in audit] == ["refuted", *["proved"] * 6]
