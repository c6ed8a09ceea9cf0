"""A chain a = b = c, judged link by link."""

from collections.abc import Callable
from dataclasses import replace

from renewalkit.symbolic.language.syntax import unparse

from .claims import Claim, changed
from .verdict import OUT_OF_TIME, Verdict


def at_first_broken_link(
    claim: Claim, whole: Verdict, judge: Callable[[Claim], Verdict]
) -> Verdict:
    """Find where a chain goes wrong. A counterexample to the whole may break a later link only."""
    count = len(claim.links)
    unproved: list[int] = []
    open_links: list[int] = []
    for number, tree in enumerate(claim.links, start=1):
        own = judge(changed(claim, {"that": tree}))
        if own.verdict == "refuted":
            first = "the first that fails"
            if unproved:
                first = f"the first that is shown to fail, with link {unproved[0]} not proved"
            return replace(
                own,
                that=whole.that,
                source=whole.source,
                link=number,
                reason=f"link {number} of {count}, {unparse(tree)}, is {first}: {own.reason}",
                _goals=whole._goals,
            )
        if own.reason == OUT_OF_TIME:
            return whole
        if own.verdict != "proved":
            unproved.append(number)
        if own.verdict == "undecided":
            open_links.append(number)
    if whole.verdict == "undecided" and open_links:
        return replace(whole, reason=f"at link {open_links[0]} of {count}: {whole.reason}")
    return whole
