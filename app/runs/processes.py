"""Keeping helper processes from outliving the one that started them."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress

from app.core.settings import PARENT_VARIABLE, Settings

# -P keeps a folder named "worker" in the user's directory from standing in for ours.
WORKER_COMMAND = [sys.executable, "-P", "-m", "worker"]


def stop_with_parent(parent: int) -> None:
    """Send this process SIGTERM once `parent` is gone, however it went."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.3)
        os.kill(os.getpid(), signal.SIGTERM)
        time.sleep(5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def environment_for(settings: Settings) -> dict[str, str]:
    chosen = settings.model_dump(exclude_none=True)
    return os.environ | {f"MARGINPROOF_{name.upper()}": str(value) for name, value in chosen.items()}


class EmbeddedWorker:
    """The local worker pool, as a child of the web process."""

    def __init__(self, settings: Settings) -> None:
        self._environment = environment_for(settings) | {PARENT_VARIABLE: str(os.getpid())}
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def alive(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def ensure_running(self) -> None:
        if not self.alive:
            self._process = subprocess.Popen(WORKER_COMMAND, env=self._environment, stdin=subprocess.DEVNULL)

    def stop(self) -> None:
        if self._process:
            self._process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(8)
            self._process.kill()
            self._process.wait()
