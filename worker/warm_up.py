"""Compiles the GARCH code into Numba's cache in the background, so that the first run that needs it does not wait."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import marginproof
from app.runs.processes import stop_with_parent

COMPILED = Path(marginproof.__file__).parent / "volatility" / "compiled"


def start() -> None:
    """Where the cache lies elsewhere, as for a read-only installation, the process loads it and ends."""
    edited = max(source.stat().st_mtime for source in COMPILED.glob("*.py"))
    if not any(index.stat().st_mtime > edited for index in COMPILED.glob("__pycache__/rolling.refit-*.nbi")):
        process = subprocess.Popen([sys.executable, "-m", __name__], stdin=subprocess.DEVNULL)
        threading.Thread(target=process.wait, daemon=True).start()


def _compile() -> None:
    import numpy as np

    prices = np.exp(np.random.default_rng(0).normal(0, 0.01, 1000).cumsum())
    marginproof.fit_garch(np.diff(prices))
    marginproof.worst_loss(prices, models=["fhs", "arch"], window=100, paths=199, simulations=99, significance=0.2)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.nice(10)
    stop_with_parent(os.getppid())
    _compile()
