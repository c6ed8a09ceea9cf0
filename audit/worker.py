"""Judging claims in a process of its own, which can be stopped when a claim takes too long."""

import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from dataclasses import dataclass
from typing import IO, Any

from renewalkit.symbolic.errors import InputError, excerpt, located
from renewalkit.symbolic.kernel.theorem import Theorem
from renewalkit.symbolic.models.model import Model

from .verdict import OUT_OF_TIME, Verdict

SECONDS_TO_START = 60
# A claim that has run out of time is given this long to say so, before its process is stopped.
GRACE_SECONDS = 3


@dataclass(frozen=True)
class Job:
    model: Model
    claim_id: str
    lemmas: tuple[Theorem, ...]
    seconds: float


class Worker:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._replies: queue.Queue[Any] = queue.Queue()
        self._closed = False

    def _started(self) -> subprocess.Popen[bytes]:
        if self._process is None:
            # A fixed hash seed makes the order of every set, and so every verdict, repeatable.
            environment = os.environ | {
                "PYTHONHASHSEED": "0",
                "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
            }
            environment |= {"OPENBLAS_NUM_THREADS": "1", "SYMPY_CACHE_SIZE": "50000"}
            command = [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"]
            self._process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
            )
            self._replies = queue.Queue()
            threading.Thread(
                target=_listen, args=(self._process.stdout, self._replies), daemon=True
            ).start()
            self._replies.get(timeout=SECONDS_TO_START)
        return self._process

    def run(self, job: Job) -> tuple[Verdict, list[Theorem]] | str:
        """Return the verdict and what it proves, or why there is none."""
        if self._closed:
            return "the audit was stopped"
        try:
            pipe = self._started().stdin
            assert pipe is not None
            pickle.dump(job, pipe)
            pipe.flush()
            reply = self._replies.get(timeout=job.seconds + GRACE_SECONDS)
        except queue.Empty:
            reply = OUT_OF_TIME
        except (OSError, ValueError):
            reply = None
        if isinstance(reply, InputError):
            raise reply
        if isinstance(reply, tuple):
            verdict, proved = reply
            return self._with_advice(verdict, job.seconds), proved
        self._stop()
        return reply or "the process that judged it ended unexpectedly, perhaps for lack of memory"

    def _with_advice(self, verdict: Verdict, seconds: float) -> Verdict:
        """Advice is a second reply, so that the verdict is safe however that search ends."""
        if not verdict._takes_advice:
            return verdict
        with suppress(queue.Empty):
            advised = self._replies.get(timeout=seconds + GRACE_SECONDS)
            if isinstance(advised, Verdict):
                return advised
        self._stop()
        return verdict

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            process.wait()
            if process.stdin:
                with suppress(OSError):
                    process.stdin.close()

    def close(self) -> None:
        self._closed = True
        self._stop()


def _listen(pipe: IO[bytes], replies: "queue.Queue[Any]") -> None:
    with pipe, suppress(EOFError, pickle.UnpicklingError):
        while True:
            replies.put(pickle.load(pipe))
    replies.put(None)


def serve() -> None:
    """Answer jobs from standard input until it closes."""
    from renewalkit.symbolic.deadline import time_limit

    from .advice.search import advised
    from .claims import find_claim
    from .judge import judge

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # SymPy makes millions of small objects and few cycles, so frequent collections find little.
    gc.set_threshold(200_000)
    replies, sys.stdout = sys.stdout.buffer, sys.stderr

    def send(reply: object) -> None:
        replies.write(pickle.dumps(reply))
        replies.flush()

    with suppress(EOFError, BrokenPipeError):
        send("ready")
        while True:
            job = pickle.load(sys.stdin.buffer)
            try:
                claim = find_claim(job.model, job.claim_id)
                with (
                    time_limit(job.seconds),
                    located(f"{job.model.name}, claim {excerpt(job.claim_id)}"),
                ):
                    verdict, proved = judge(claim, job.lemmas, job.model.path or job.model.name)
                    send((verdict, proved))
                    if verdict._takes_advice:
                        send(advised(claim, verdict, job.lemmas))
            except InputError as error:
                send(error)
            except Exception as error:
                # One claim that trips the engine must not cost the verdicts on all the others.
                send(f"the engine failed on it ({type(error).__name__}: {excerpt(error, 200)})")
