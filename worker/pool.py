"""The embedded default: processes that take queued runs straight from the database."""

import multiprocessing
import os
import signal
import sys
import time
from contextlib import closing
from multiprocessing.process import BaseProcess

from sqlalchemy.exc import SQLAlchemyError

from app.core import logs
from app.core.settings import PARENT_VARIABLE, Settings
from app.runs.processes import stop_with_parent
from app.storage.database import Database
from worker.execution import execute_next
from worker.heartbeat import Presence

POLL_SECONDS = 0.1


def serve(settings: Settings) -> None:
    """Keep `workers` processes alive until told to stop, or until the web process that started this one is gone."""
    stopping: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, _: stopping.append(number))
    parent = int(os.environ.get(PARENT_VARIABLE, 0))
    # Forking shares the loaded libraries, but is unsafe on macOS.
    context = multiprocessing.get_context("fork") if sys.platform == "linux" else multiprocessing.get_context("spawn")
    children: list[BaseProcess] = []
    while not stopping and parent in (0, os.getppid()):
        children = [child for child in children if child.is_alive()]
        while len(children) < max(settings.workers, 1):
            children.append(context.Process(target=_work, args=(settings, os.getpid())))
            children[-1].start()
        time.sleep(0.2)

    for child in children:
        child.terminate()
    deadline = time.monotonic() + 3
    for child in children:
        child.join(max(0.0, deadline - time.monotonic()))
        child.kill()
        child.join()


def _work(settings: Settings, supervisor: int) -> None:
    def leave(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # A second signal must not interrupt handing the run back.
        sys.exit()

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, leave)
    stop_with_parent(supervisor)
    logs.configure()
    database = Database(settings)
    with closing(Presence(database, settings)):
        while True:
            try:
                if not execute_next(database, settings):
                    time.sleep(POLL_SECONDS)
            except SQLAlchemyError:
                logs.failure("database unusable")
                time.sleep(2)
