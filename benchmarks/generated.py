"""Random models against the referee: python benchmarks/generated.py [FIRST] [COUNT]

grammar.py draws a model from each seed, and judging.py judges it. A model is right if each target's
values agree with the referee, the reported objective is the referee's at the reported point, and no
point of the referee's scan beats it. A crash counts as wrong, and a refusal as "cannot tell".
"""

import argparse
import multiprocessing
import os
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from multiprocessing.connection import Connection, wait
from pathlib import Path

# Run as a script, this file does not have its own folder's parent on the path.
sys.path.append(str(Path(__file__).resolve().parent.parent))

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
from renewalkit.codegen.targets import compilers

# This only ends a runaway, whose model then counts as "cannot tell".
SECONDS_A_MODEL = 120


def _serve(pipe: Connection) -> None:
    compilers.FLAGS = QUICK_FLAGS
    while True:
        pipe.send(judge(pipe.recv()))


class _Worker:
    """A process that judges one seed at a time, so that even C code can hang or crash alone."""

    def __init__(self) -> None:
        self.pipe, other = multiprocessing.Pipe()
        self.process = multiprocessing.Process(target=_serve, args=(other,), daemon=True)
        self.process.start()
        other.close()

    def start(self, seed: int) -> None:
        self.seed, self.until = seed, time.monotonic() + SECONDS_A_MODEL
        self.pipe.send(seed)

    def verdict(self) -> Verdict | None:
        """Return None while it is still at work."""
        try:
            if self.pipe.poll():
                return self.pipe.recv()
            if time.monotonic() < self.until:
                return None
            finding = Finding(CANNOT_TELL, f"ended after {SECONDS_A_MODEL} s")
        except (EOFError, ConnectionError):
            finding = Finding(WRONG, "crash of the process")
        self.stop()
        return Verdict(self.seed, dict.fromkeys(CHECKS, finding))

    def stop(self) -> None:
        self.process.kill()
        self.process.join()


def verdicts(seeds: range, jobs: int) -> Iterator[Verdict]:
    waiting = list(reversed(seeds))
    workers = [_Worker() for _ in range(min(jobs, len(waiting)))]
    for worker in workers:
        worker.start(waiting.pop())
    while workers:
        wait([worker.pipe for worker in workers], timeout=1)
        for worker in list(workers):
            if (verdict := worker.verdict()) is None:
                continue
            yield verdict
            workers.remove(worker)
            if waiting:
                workers.append(worker if worker.process.is_alive() else _Worker())
                workers[-1].start(waiting.pop())
            else:
                worker.stop()


def summary(found: list[Verdict]) -> str:
    rows = {check: [verdict.findings[check].outcome for verdict in found] for check in CHECKS}
    rows["models"] = [verdict.outcome for verdict in found]
    outcomes = (RIGHT, WRONG, CANNOT_TELL)
    lines = [" " * 8 + "".join(f"{outcome:>13}" for outcome in outcomes)]
    for name, row in rows.items():
        counts = Counter(row)
        lines.append(f"{name:8}" + "".join(f"{counts[outcome]:13}" for outcome in outcomes))
    programs = len({verdict.program for verdict in found} - {""})
    return "\n".join([*lines, f"{len(found)} models, in {programs} distinct programs"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", nargs="?", type=int, default=0, help="the first seed")
    parser.add_argument("count", nargs="?", type=int, default=2000, help="how many models")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1, help="how many processes")
    parser.add_argument("--show", type=int, metavar="SEED", help="print this model's file and stop")
    parser.add_argument("--log", type=Path, metavar="FILE", help="append a line for every model")
    options = parser.parse_args()
    if options.show is not None:
        print(draw(options.show).as_toml())
        return 0
    if options.jobs < 1:
        parser.error("--jobs must be at least 1")
    found, began = [], time.monotonic()
    # Thousands of programs that are never used again do not belong in the user's cache.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        os.environ["RENEWALKIT_CACHE"] = cache
        for verdict in verdicts(range(options.first, options.first + options.count), options.jobs):
            found.append(verdict)
            if verdict.outcome != RIGHT:
                print(verdict, flush=True)
            if options.log:
                with options.log.open("a", encoding="utf-8") as log:
                    print(verdict, file=log)
    print(summary(found))
    processor = sum(os.times()[:4])
    print(f"{time.monotonic() - began:.0f} s, and {processor:.0f} s of processor time")
    return int(any(verdict.outcome == WRONG for verdict in found))


if __name__ == "__main__":
    sys.exit(main())
