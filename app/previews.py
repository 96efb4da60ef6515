"""How a set of files would be read, worked out in a separate process so that heavy parsing never holds up requests."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Sequence
from multiprocessing.connection import Connection

import psutil
from pydantic import BaseModel, Field

from app import logs
from app.analysis import prepare
from app.kinds import KINDS
from app.options import Options
from app.problems import Caution, Problem, ProblemError, printable
from app.processes import stop_with_parent
from app.reading.intake import Intake
from app.reading.record import InputRecord
from app.reading.upload import Limits, Upload
from app.settings import Settings

SHOWN_ROWS = 6
LONGEST_SECONDS = 60
AT_ONCE = 2


class Preview(BaseModel):
    input: InputRecord
    cells: list[list[list[str]]] = Field(description="For each file that could be opened, its first rows as written.")
    description: str | None = Field(description="What a run would analyse.")
    warnings: list[Caution]
    error: Problem | None = Field(description="What would make a run fail. The table is shown all the same.")


def preview(kind: str, uploads: Sequence[Upload], options: Options, limits: Limits) -> Preview:
    intake = Intake(uploads, KINDS[kind].roles, options, limits)
    description = problem = None
    try:
        description = prepare(KINDS[kind], intake).description
    except ProblemError as error:
        problem = error.problem
    heads = [[column.text[:SHOWN_ROWS].to_pylist() for column in table.columns] for table in intake.tables]
    cells = [[[printable(cell, 60) for cell in row] for row in zip(*head, strict=True)] for head in heads]
    return Preview(
        input=intake.record(), cells=cells, description=description, warnings=intake.warnings(), error=problem
    )


class Previewer:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._context = multiprocessing.get_context("forkserver")
        self._context.set_forkserver_preload([__name__])
        self._slots = threading.Semaphore(AT_ONCE)

    def __call__(self, kind: str, uploads: Sequence[Upload], options: Options) -> Preview:
        if not self._slots.acquire(timeout=5):
            raise ProblemError("Too many previews are under way.", "Try again shortly, or just run it.", status=429)
        ours, theirs = self._context.Pipe()
        process = self._context.Process(target=_serve, args=(theirs,), daemon=True)
        try:
            process.start()
            theirs.close()
            ours.send((kind, uploads, options, self._settings.limits))
            deadline = time.monotonic() + LONGEST_SECONDS
            while not ours.poll(0.2):
                too_big = psutil.Process(process.pid).memory_info().rss > self._settings.job_memory_bytes
                if too_big or time.monotonic() > deadline:
                    raise TimeoutError
            return ours.recv()
        except (EOFError, OSError, psutil.Error) as error:
            cause = "The files could not be previewed in the time and memory allowed."
            raise ProblemError(cause, "Start the run without a preview, or preview a part of the data.") from error
        finally:
            if process.is_alive():
                process.kill()
            ours.close()
            self._slots.release()


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    stop_with_parent(os.getppid())
    logs.configure()
    try:
        pipe.send(preview(*pipe.recv()))
    except Exception:
        logs.failure("preview crashed")
