"""Work on all the cores that this process may use."""

import os
import threading
import time
from collections.abc import Callable

# Long enough to hide the cost of a call, and short enough for Ctrl-C to be noticed at once.
SECONDS_A_BLOCK = 0.02
SECONDS_WORTH_A_THREAD = 3e-4


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_blocks(count: int, work: Callable[[range], None]) -> None:
    """Call `work`, which releases the interpreter's lock, on blocks that cover range(count)."""
    lock, cores = threading.Lock(), usable_cores()
    done = min(count, 1 + count // 200, 32)
    start = time.perf_counter()
    work(range(done))
    pace = (time.perf_counter() - start) / max(done, 1) + 1e-9

    def take_blocks() -> None:
        nonlocal done
        while True:
            with lock:
                size = min(
                    int(SECONDS_A_BLOCK / pace),
                    max((count - done) // (2 * cores), int(1e-4 / pace)),
                )
                rows = range(done, done := min(count, done + size + 1))
            if not rows:
                return
            work(rows)

    helpers = min(cores - 1, int((count - done) * pace / SECONDS_WORTH_A_THREAD))
    threads = [threading.Thread(target=take_blocks) for _ in range(helpers)]
    for thread in threads:
        thread.start()
    try:
        take_blocks()
    finally:
        with lock:
            done = count
        for thread in threads:
            thread.join()
