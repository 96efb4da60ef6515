"""A house of 20,000 accounts with `tests=verdict`, against one of 2,000 with every test."""

import tempfile
import time
from statistics import median

from app.kinds.kind import as_csv
from benchmarks.harness import peak_megabytes, report_limits
from tests.samples import house
from tests.servers import Server, eventually


def analysed(web: Server, accounts: int, tests: str) -> tuple[str, float]:
    """The run's id, and the seconds from upload to result."""
    content, started = as_csv(house(accounts, 250)), time.perf_counter()
    run_id = web.submit(content, tests=tests, preset="emir-etd", horizon=1)
    eventually(lambda: summary(web, run_id, wait=60).json()["result"], 600)
    return run_id, time.perf_counter() - started


def summary(web: Server, run_id: str, **query: float):
    return web.client.get(f"/api/v1/runs/{run_id}", params={"view": "summary", **query})


def opening(web: Server, run_id: str) -> float:
    return median(web.client.get(f"/runs/{run_id}").raise_for_status().elapsed.total_seconds() for _ in range(15))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, Server(folder, workers=1, max_upload_bytes=200_000_000) as web:
        small, _ = analysed(web, 100, "all")
        _, in_full = analysed(web, 2000, "all")
        large, verdict_only = analysed(web, 20_000, "verdict")
        memory = max(peak_megabytes(process.pid) for process in web.family())
        slow, quick = opening(web, large), opening(web, small)
        report_limits(
            [
                (
                    "20,000 × 250 over 2,000 in full",
                    f"{verdict_only:.1f} s / {in_full:.1f} s",
                    verdict_only / in_full,
                    1,
                ),
                ("Its peak memory, GB", "", memory / 1000, 2),
                ("Its summary, KB", "", len(summary(web, large).content) / 1000, 100),
                ("Its report over that of 100", f"{1000 * slow:.0f} ms / {1000 * quick:.0f} ms", slow / quick, 2),
            ]
        )
