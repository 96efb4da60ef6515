"""Work for a request in a process of its own, so that it never holds up the others or swells the web process."""

import multiprocessing
import os
import pickle
import signal
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from enum import Enum
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

import psutil

from app.core import logs
from app.core.limits import MEGABYTE, past_job_limit
from app.core.problems import OUR_FAULT, STOPPING, ProblemError
from app.core.settings import Settings
from app.reading.upload import Upload
from app.storage import faults

Result = TypeVar("Result")

AT_ONCE = 2  # Of each weight.
WAIT_SECONDS = 15
SMALL_BYTES = 20_000
PACKED = (b"PK", b"PAR1", b"\x1f\x8b")
PRELOADED = ["app.runs.previews", "app.runs.downloads", "app.monitors.changes"]


class Weight(Enum):
    LIGHT = "light"  # Quicker than starting a process.
    MEDIUM = "medium"
    HEAVY = "heavy"  # These wait apart, and give way to every other process.


def weight_of(files: Sequence[Upload]) -> Weight:
    size = sum(len(file.content) for file in files)
    if size < SMALL_BYTES and not any(file.content.startswith(PACKED) for file in files):
        return Weight.LIGHT
    return Weight.MEDIUM if size < MEGABYTE else Weight.HEAVY


class Isolation:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._context = multiprocessing.get_context("forkserver")
        self._context.set_forkserver_preload(PRELOADED)
        self._slots = {weight: threading.Semaphore(AT_ONCE) for weight in Weight}
        self._closed = False

    def run(self, weight: Weight, function: Callable[..., Result], *arguments: Any) -> Result:
        """Under the limits on a job's time and memory."""
        if not self._slots[weight].acquire(timeout=WAIT_SECONDS):
            raise ProblemError("Too many large requests are under way.", "Try again shortly.", status=429, code="busy")
        try:
            answer = self._in_a_process(weight, function, arguments)
        finally:
            self._slots[weight].release()
        if isinstance(answer, ProblemError):
            raise answer
        return answer

    def close(self) -> None:
        self._closed = True

    def _in_a_process(self, weight: Weight, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        ours, theirs = self._context.Pipe()
        process = self._context.Process(target=_serve, args=(theirs, weight, logs.request_id.get()), daemon=True)
        process.start()
        theirs.close()
        try:
            with open(ours.fileno(), "wb", closefd=False) as stream:  # Pipe.send would copy a large file twice.
                pickle.dump((function, arguments), stream)
            return self._answer(ours, process)
        except (EOFError, OSError, psutil.Error) as error:
            logs.failure("a request's process was lost")
            cause = "The process that worked on this request was killed, perhaps for want of memory."
            raise ProblemError(cause, "Try again, or send less at a time.", status=503, code="worker_lost") from error
        finally:
            process.kill()
            process.join()
            ours.close()

    def _answer(self, pipe: Connection, process: BaseProcess) -> Any:
        deadline = time.monotonic() + self._settings.job_seconds
        while not pipe.poll(0.2):
            if self._closed:
                return STOPPING
            if time.monotonic() > deadline:
                return past_job_limit(seconds=self._settings.job_seconds)
            if psutil.Process(process.pid).memory_info().rss > self._settings.job_memory_bytes:
                return past_job_limit(memory_bytes=self._settings.job_memory_bytes)
        return pipe.recv()


def _serve(pipe: Connection, weight: Weight, request_id: str | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logs.configure()
    logs.request_id.set(request_id)
    if weight is Weight.HEAVY:
        os.nice(10)
    with open(pipe.fileno(), "rb", closefd=False) as stream:
        function, arguments = pickle.load(stream)
    # The pipe closes with the web process, however that ends.
    threading.Thread(target=_exit_when_closed, args=(pipe,)).start()
    try:
        pipe.send(function(*arguments))
    except ProblemError as error:
        pipe.send(error)
    except Exception as error:
        logs.failure("a request's process crashed")
        pipe.send(faults.explained(error) or OUR_FAULT)


def _exit_when_closed(pipe: Connection) -> None:
    with suppress(OSError):
        pipe.poll(None)
    os._exit(0)
