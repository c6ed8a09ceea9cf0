"""The command line that shows a finding again."""

import shlex

from .claims import Claim


def command_line(
    verb: str, source: str, claim: Claim, values: dict[str, str], *options: str
) -> str:
    own = claim.varies_model
    words = [f"{name}={text}" for name, text in values.items()]
    return shlex.join(["renewalkit", verb, source, *words, *["--claim", claim.id] * own, *options])
