"""Reading a large CSV against pandas, and the cost of refusing one that is past the limits."""

import gzip
import io
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from app.core.problems import ProblemError
from benchmarks.harness import peak_megabytes, report_limits, seconds
from tests.support import read


def table(rows: int, accounts: int) -> bytes:
    random, days = np.random.default_rng(0), rows // accounts
    dates = np.tile((np.datetime64("2000-01-01") + np.arange(days)).astype(str), accounts)
    frame = pd.DataFrame({"date": dates, "pnl": random.normal(0, 1e4, rows), "margin": random.uniform(2e4, 3e4, rows)})
    if accounts > 1:
        frame["account"] = np.repeat([f"M{number}" for number in range(accounts)], days)
    return frame.round(2).to_csv(index=False).encode()


def times(rows: int, accounts: int) -> tuple[float, float]:
    """Ours runs from bytes to validated series, with every check on the data."""
    content = table(rows, accounts)
    peer = seconds(lambda: pd.read_csv(io.BytesIO(content), parse_dates=["date"]))
    return seconds(lambda: read("backtest", content)), peer


def vast_sheet() -> bytes:
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "pnl", 1
    book.save(content)
    return content.getvalue()


def refusal(path: Path) -> tuple[float, float]:
    """Seconds, and the peak memory of the whole process."""
    start = time.process_time()
    try:
        read("backtest", path)
    except ProblemError as error:
        assert error.problem.status == 413
        return time.process_time() - start, peak_megabytes()
    raise AssertionError("it was accepted")


if __name__ == "__main__":
    rows = []
    for name, accounts in {"one account": 1, "400 accounts": 400}.items():
        (small, _), (large, peer) = times(10**5, max(1, accounts // 10)), times(10**6, accounts)
        rows.append((f"A million rows, {name}, over pandas", f"{large:.2f} s / {peer:.2f} s", large / peer, 3))
        rows.append(("The same, over a tenth of it", f"{large:.2f} s / {small:.2f} s", large / small, 12))
    oversized = {
        "6 million rows": b"1,2\n" * 6_000_000,
        "600 MB in gzip": gzip.compress(b"1" * 10**8, 1) * 6,
        "a vast sheet": vast_sheet(),
    }
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool,
    ):
        for name, content in oversized.items():
            (path := Path(folder, "file")).write_bytes(content)
            took, memory = pool.submit(refusal, path).result()
            rows += [(f"Refusing {name}, s", "", took, 2), ("Its peak memory, MB", "", memory, 300)]
    report_limits(rows)
