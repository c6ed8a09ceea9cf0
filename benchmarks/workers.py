"""Judging a range of seeds in processes that may hang or crash, and the arguments that name it."""

import argparse
import multiprocessing
import os
import time
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Generic, TypeVar

# This only ends a runaway.
SECONDS_A_SEED = 120

Result = TypeVar("Result")
# The result for a seed whose process gave none: from the seed, whether it crashed, and the reason.
Lost = Callable[[int, bool, str], Result]


def _serve(pipe: Connection, judge: Callable[[int], object]) -> None:
    while True:
        pipe.send(judge(pipe.recv()))


class _Worker(Generic[Result]):
    """A process that judges one seed at a time, so that even C code can hang or crash alone."""

    def __init__(self, judge: Callable[[int], Result], lost: Lost[Result]) -> None:
        self.lost = lost
        self.pipe, other = multiprocessing.Pipe()
        self.process = multiprocessing.Process(target=_serve, args=(other, judge), daemon=True)
        self.process.start()
        other.close()

    def start(self, seed: int) -> None:
        self.seed, self.until = seed, time.monotonic() + SECONDS_A_SEED
        self.pipe.send(seed)

    def result(self) -> Result | None:
        """Return None while it is still at work."""
        try:
            if self.pipe.poll():
                return self.pipe.recv()
            if time.monotonic() < self.until:
                return None
            result = self.lost(self.seed, False, f"ended after {SECONDS_A_SEED} s")
        except (EOFError, ConnectionError):
            result = self.lost(self.seed, True, "crash of the process")
        self.stop()
        return result

    def stop(self) -> None:
        self.process.kill()
        self.process.join()


def _results(
    seeds: range, jobs: int, judge: Callable[[int], Result], lost: Lost[Result]
) -> Iterator[Result]:
    waiting = list(reversed(seeds))
    workers = [_Worker(judge, lost) for _ in range(min(jobs, len(waiting)))]
    for worker in workers:
        worker.start(waiting.pop())
    while workers:
        wait([worker.pipe for worker in workers], timeout=1)
        for worker in list(workers):
            if (result := worker.result()) is None:
                continue
            yield result
            workers.remove(worker)
            if waiting:
                workers.append(worker if worker.process.is_alive() else _Worker(judge, lost))
                workers[-1].start(waiting.pop())
            else:
                worker.stop()


def results(
    options: argparse.Namespace, judge: Callable[[int], Result], lost: Lost[Result]
) -> Iterator[Result]:
    """Judge the seeds that the options name, and log each result as it comes."""
    seeds = range(options.first, options.first + options.count)
    for result in _results(seeds, options.jobs, judge, lost):
        if options.log:
            with options.log.open("a", encoding="utf-8") as log:
                print(result, file=log)
        yield result


def read_options(description: str, count: int, families: int = 0) -> argparse.Namespace:
    """`count` is the default number of seeds, and `families` that with the option of its name."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("first", nargs="?", type=int, default=0, help="the first seed")
    parser.add_argument("count", nargs="?", type=int, help="how many seeds")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1, help="how many processes")
    parser.add_argument("--show", type=int, metavar="SEED", help="print its model file and stop")
    parser.add_argument("--log", type=Path, metavar="FILE", help="append a line for every seed")
    if families:
        parser.add_argument("--families", action="store_true", help="draw from families/ instead")
    options = parser.parse_args()
    if options.count is None:
        options.count = families if families and options.families else count
    if options.jobs < 1:
        parser.error("--jobs must be at least 1")
    return options


def time_taken(began: float) -> str:
    return f"{time.monotonic() - began:.0f} s, and {sum(os.times()[:4]):.0f} s of processor time"
