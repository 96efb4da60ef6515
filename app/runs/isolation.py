"""Reading files on behalf of a request, in a separate process, so that heavy parsing never holds up the others."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import psutil

from app.core import logs
from app.core.problems import ProblemError
from app.core.settings import Settings
from app.reading.upload import Upload
from app.runs.processes import stop_with_parent

Result = TypeVar("Result")

LONGEST_SECONDS = 120
AT_ONCE = 2
SMALL_BYTES = 20_000
PACKED = (b"PK", b"PAR1", b"\x1f\x8b")


class IsolatedReader:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._context = multiprocessing.get_context("forkserver")
        self._context.set_forkserver_preload(["app.runs.previews"])
        self._slots = threading.Semaphore(AT_ONCE)

    def __call__(self, read: Callable[..., Result], files: Sequence[Upload], *arguments: Any) -> Result:
        """Calls `read(files, *arguments, limits)`."""
        call = (files, *arguments, self._settings.limits)
        # A little plain text takes less time to read than a process takes to start.
        if sum(len(file.content) for file in files) < SMALL_BYTES and not any(
            f.content.startswith(PACKED) for f in files
        ):
            return read(*call)
        if not self._slots.acquire(timeout=15):
            raise ProblemError("Too many files are being read.", "Try again shortly.", status=429)
        try:
            answer = self._in_a_process(read, call)
        except (EOFError, OSError, psutil.Error) as error:
            cause = "The files could not be read in the time and memory allowed for a request."
            raise ProblemError(cause, "Send less at a time, or start a run without a preview.") from error
        finally:
            self._slots.release()
        if isinstance(answer, ProblemError):
            raise answer
        return answer

    def _in_a_process(self, read: Callable[..., Any], call: tuple[Any, ...]) -> Any:
        ours, theirs = self._context.Pipe()
        process = self._context.Process(target=_serve, args=(theirs,), daemon=True)
        process.start()
        theirs.close()
        try:
            ours.send((read, call))
            deadline = time.monotonic() + LONGEST_SECONDS
            while not ours.poll(0.2):
                too_big = psutil.Process(process.pid).memory_info().rss > self._settings.job_memory_bytes
                if too_big or time.monotonic() > deadline:
                    raise TimeoutError
            return ours.recv()
        finally:
            process.kill()
            process.join()
            ours.close()


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    stop_with_parent(os.getppid())
    logs.configure()
    try:
        read, call = pipe.recv()
        pipe.send(read(*call))
    except ProblemError as error:
        pipe.send(error)
    except Exception:
        logs.failure("reading crashed")
    time.sleep(LONGEST_SECONDS)  # Until the parent, which may still be measuring this process, ends it.
