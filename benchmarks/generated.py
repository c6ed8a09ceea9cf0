"""Random models against the referee: python benchmarks/generated.py [FIRST] [COUNT]

grammar.py draws a model from each seed, and judging.py judges it. A model is right if each target's
values agree with the referee, the reported objective is the referee's at the reported point, and no
point of the referee's scan beats it. A crash counts as wrong, and a refusal as "cannot tell".

With --families, the models come from families/, and the truth from SciPy and mpmath.
"""

import os
import sys
import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path

# Run as a script, this file does not have its own folder's parent on the path.
sys.path.append(str(Path(__file__).resolve().parent.parent))

from benchmarks.families import judging as family_judging
from benchmarks.families import models as family_models
from benchmarks.grammar import draw
from benchmarks.judging import (
    CANNOT_TELL,
    CHECKS,
    QUICK_FLAGS,
    RIGHT,
    WRONG,
    Finding,
    Verdict,
    judge,
)
from benchmarks.workers import read_options, results, time_taken
from renewalkit.codegen.targets import compilers


def _judge_quickly(families: bool, seed: int) -> Verdict:
    compilers.FLAGS = QUICK_FLAGS
    return family_judging.judge(seed) if families else judge(seed)


def _lost(seed: int, crashed: bool, reason: str) -> Verdict:
    return Verdict(seed, dict.fromkeys(CHECKS, Finding(WRONG if crashed else CANNOT_TELL, reason)))


def summary(found: list[Verdict]) -> str:
    rows = {
        check: [v.findings[check].outcome for v in found if check in v.findings] for check in CHECKS
    }
    rows["models"] = [verdict.outcome for verdict in found]
    outcomes = (RIGHT, WRONG, CANNOT_TELL)
    lines = [" " * 8 + "".join(f"{outcome:>13}" for outcome in outcomes)]
    for name, row in rows.items():
        counts = Counter(row)
        lines.append(f"{name:8}" + "".join(f"{counts[outcome]:13}" for outcome in outcomes))
    programs = len({verdict.program for verdict in found} - {""})
    return "\n".join([*lines, f"{len(found)} models, in {programs} distinct programs"])


def main() -> int:
    options = read_options(__doc__, count=2000, families=200)
    if options.show is not None:
        print((family_models.draw if options.families else draw)(options.show).as_toml())
        return 0
    found, began = [], time.monotonic()
    # Thousands of programs that are never used again do not belong in the user's cache.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        os.environ["RENEWALKIT_CACHE"] = cache
        for verdict in results(options, partial(_judge_quickly, options.families), _lost):
            found.append(verdict)
            if verdict.outcome != RIGHT:
                print(verdict, flush=True)
    print(summary(found))
    print(time_taken(began))
    return int(any(verdict.outcome == WRONG for verdict in found))


if __name__ == "__main__":
    sys.exit(main())
