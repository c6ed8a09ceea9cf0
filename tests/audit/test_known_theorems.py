"""Claims of the kind that papers make. Each is a known theorem, and each twin is false."""

import pytest
from conftest import HERE

import renewalkit as rk
from renewalkit.audit.claims import claim_ids, find_claim
from renewalkit.audit.judge import judge
from renewalkit.audit.reasoning import Reasoning

MODELS = {path.stem: rk.load(path) for path in sorted((HERE / "claims/literature").glob("*.toml"))}
CLAIMS = [f"{name}:{own}" for name, model in MODELS.items() for own in claim_ids(model)]
METHODS = rk.load(HERE / "claims/methods.toml")
# These are true too, but beyond the search.
UNPROVED = {"age:lower-bound", "ageing:ifr-cv", "discrete:nth-failure"}
RISES, FALLS = "diff(h(u), u) > 0", "diff(h(u), u) < 0"


def claim_of(name, **changes):
    model, _, own = name.partition(":")
    (source,) = (claim for claim in MODELS[model].claims if claim["id"] == own)
    return find_claim(MODELS[model]._variant(claims=[{**source, **changes}]), own)


@pytest.mark.long
@pytest.mark.parametrize("name", [own for own in CLAIMS if own not in UNPROVED])
def test_it_is_proved(name):
    verdict, _ = judge(claim_of(name), [], "model", mend=False)
    assert verdict.verdict == "proved", verdict.reason
    assert "@" not in " ".join(verdict.steps)


@pytest.mark.long
@pytest.mark.parametrize("name", claim_ids(METHODS))
def test_the_methods_serve_other_claims(name):
    claim = find_claim(METHODS, name)
    assert all(map(Reasoning(claim).prove, claim.goals))


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("age:never", {"given": [RISES, "limit(h(u), u, oo) <= 2*K"]}),
        ("ageing:ifr-chebyshev", {"given": [FALLS]}),
        ("ageing:weibull-mean", {"that": "Integral(S(t), (t, 0, oo)) == s*gamma(1/k)"}),
        ("ageing:ifra-nbu", {"that": "H(T + x) > H(T) + H(x)"}),
        ("discrete:L-rises", {"given": ["diff(h(u), u) >= 0"]}),
        ("minimal:unique", {"given": [RISES]}),
        ("minimal:global", {"that": "objective(x) > objective(T)"}),
        ("order:st-mean", {"that": "mu1 > mu2"}),
        ("overtime:Q-above-h", {"given": ["diff(h(u), u) >= 0"]}),
        ("replacement-first:rate", {"given": ["diff(objective, T) >= 0"]}),
        ("replacement-first:unique", {"given": ["limit(h(u), u, oo) == oo"]}),
    ],
)
def test_the_kernel_does_not_prove_a_false_twin(name, changes):
    claim = claim_of(name, **changes)
    assert Reasoning(claim).prove(claim.goals[0], [(1, 300_000)]) is None
