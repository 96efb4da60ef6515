"""What one user's heavy work does to the others, on the embedded default."""

import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median, quantiles

import httpx

from app.kinds.kind import as_csv
from benchmarks.harness import peak_megabytes, report_limits
from tests.samples import CLEAN, house
from tests.servers import Server, eventually

Row = tuple[str, str, float, float]


def small_upload(web: Server) -> float:
    """Seconds until it is accepted."""
    started = time.perf_counter()
    run_id = web.submit(CLEAN, simulations=99)
    seconds = time.perf_counter() - started
    web.client.delete(f"/api/v1/runs/{run_id}")
    time.sleep(0.1)
    return seconds


def beside(web: Server, name: str, heavy: Callable[[], object]) -> list[Row]:
    alone = [small_upload(web) for _ in range(30)]
    Path(f"/proc/{web.process.pid}/clear_refs").write_text("5")  # The peak starts afresh.
    before, during, started = peak_megabytes(web.process.pid), [], time.perf_counter()
    with ThreadPoolExecutor(1) as pool:
        under_way = pool.submit(heavy)
        while not under_way.done():
            during.append(small_upload(web))
        under_way.result()
    seconds, usual, slow = time.perf_counter() - started, median(alone), quantiles(during, n=20)[-1]
    times = f"{1000 * median(during):.0f} ms / {1000 * usual:.0f} ms; 95% within {1000 * slow:.0f} ms"
    return [
        (f"{name}: growth of the web process, MB", f"{seconds:.0f} s", peak_megabytes(web.process.pid) - before, 300),
        ("A small upload meanwhile, over alone", times, median(during) / usual, 3),
    ]


def heavy_monitor(folder: str) -> list[Row]:
    rows = house(2000, 2500)
    parts = [as_csv(rows[:3_000_000]), as_csv(rows[3_000_000:])]
    with Server(folder, workers=0) as web, httpx.Client(base_url=web.url, timeout=900, trust_env=False) as client:
        monitor = client.post("/api/v1/monitors", json={}).headers["location"]

        def append(content: bytes) -> None:
            client.post(f"{monitor}/rows", files={"file": content}).raise_for_status()

        def export() -> None:
            with client.stream("GET", f"{monitor}/rows.csv") as response:
                assert sum(chunk.count(b"\n") for chunk in response.iter_bytes()) == len(rows) + 1

        figures = beside(web, f"Appending {len(parts[0]) / 1e6:.0f} MB", lambda: append(parts[0]))
        append(parts[1])
        return figures + beside(web, f"Exporting {len(rows):,} rows", export)


def behind_a_backlog(folder: str) -> list[Row]:
    with Server(folder, workers=2, access="keys") as web:
        keys = [web.administer("keys", "create", "--workspace", name) for name in ("busy", "other")]
        web.client.headers["Authorization"] = f"Bearer {keys[0]}"
        for seed in range(200):
            web.submit(CLEAN, seed=seed, simulations=99_999)
        eventually(lambda: web.log.read_text().count("run ended") > 3)
        web.client.headers["Authorization"] = f"Bearer {keys[1]}"
        run_id = web.run(web.submit(CLEAN))["id"]
        waited = web.log.read_text().partition(run_id)[2].partition(f'"run started", "run_id": "{run_id}')[0]
    return [("Others' runs that start while a small one waits behind 200", "", waited.count("run started"), 0)]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as first, tempfile.TemporaryDirectory() as second:
        report_limits(behind_a_backlog(first) + heavy_monitor(second))
