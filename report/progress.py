"""Progress on standard error, if that is a terminal."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, SpinnerColumn, TimeElapsedColumn

# Work that ends within so many seconds shows nothing.
QUIET_SECONDS = 2.0


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int | None], None]]:
    """Yield a function to call with how many are done, and of how many."""
    columns = (label, BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    hidden = not sys.stderr.isatty()
    if hidden:
        yield lambda done, total: None
        return
    with Progress(
        *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def working(label: str) -> Iterator[None]:
    """Show a spinner and the time taken once the work turns out to be long, and wipe it after."""
    if not sys.stderr.isatty():
        yield
        return
    columns = (SpinnerColumn("line"), label, TimeElapsedColumn())
    spinner = Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        refresh_per_second=4,
    )
    spinner.add_task(label, total=None)
    timer = threading.Timer(QUIET_SECONDS, spinner.start)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        if spinner.live.is_started:
            spinner.stop()
