"""A clearing house through the whole service on PostgreSQL: its report, and what a monitor's day costs."""

import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from statistics import median

import pandas as pd
import psycopg
from playwright.sync_api import sync_playwright
from sqlalchemy import Table

from app.storage import schema
from benchmarks.harness import peak_megabytes, print_table, report_targets
from tests.samples import house
from tests.servers import PostgreSQL, Server, chromium, eventually

OPENING = "Its report, loaded whole in a new browser, s"


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def large_run(web: Server) -> dict[str, float]:
    content = house(1000, 2500).to_csv(index=False).encode()
    start, run_id = time.perf_counter(), web.submit(content)
    eventually(lambda: web.run(run_id)["result"], 600)
    figures = {
        "1,000 accounts × 2,500 days, upload to result, s": time.perf_counter() - start,
        "Its peak memory, MB": max(peak_megabytes(process.pid) for process in web.family()),
    }
    report = f"/runs/{run_id}"
    return figures | {
        OPENING: opening(web, report, ".heat-map"),
        "One account's report, with charts drawn, in a new browser, s": opening(
            web, f"{report}?part=0", "[data-charts]"
        ),
    }


def opening(web: Server, path: str, last_drawn: str) -> float:
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium()).new_page()
        page.goto(web.url)
        page.wait_for_timeout(1000)  # A browser is still starting up when it shows its first page.
        start = time.perf_counter()
        page.goto(web.url + path)
        page.wait_for_selector(last_drawn)
        return time.perf_counter() - start


def monitor_day(web: Server, database_url: str, accounts: int, days: int) -> dict[str, float]:
    monitor, rows = web.client.post("/api/v1/monitors", json={}).headers["location"], house(accounts, days)

    def append(part: pd.DataFrame) -> None:
        web.client.post(f"{monitor}/rows", files={"file": part.to_csv(index=False).encode()}).raise_for_status()

    def wait() -> None:
        eventually(lambda: not web.client.get(f"{monitor}/status", params={"wait": 60}).json()["pending"], 600)

    append(rows[:-accounts])
    wait()
    figures = {f"A monitor of {accounts:,} × {days}: appending a day, s": timed(lambda: append(rows[-accounts:]))}
    figures[f"A monitor of {accounts:,} × {days}: analysing it, s"] = timed(wait)
    with psycopg.connect(database_url) as connection:
        size = connection.execute("SELECT pg_total_relation_size('monitor_rows') / count(*) FROM monitor_rows")
        return figures | {"Bytes stored for each monitor row": size.fetchone()[0]}


def dashboard(web: Server, database_url: str, count: int) -> dict[str, float]:
    """Copies of the first monitor, each with a run and a month of evaluations."""
    with psycopg.connect(database_url, autocommit=True) as connection:
        (first,) = connection.execute("SELECT id FROM monitors ORDER BY created_at").fetchone()
        copy_id, copies = "md5(n::text)", f"generate_series(1, {count}) n"

        def copy(table: Table, source: str, **changed: str) -> None:
            names = [column.name for column in table.columns]
            values = ", ".join(changed.get(name, name) for name in names)
            query = f"INSERT INTO {table} ({', '.join(names)}) SELECT {values} FROM {table}, {copies}{source}"
            connection.execute(query, [first])

        copy(schema.monitors, " WHERE id = %s", id=copy_id)
        copy(schema.runs, " WHERE monitor_id = %s", id=copy_id, monitor_id=copy_id)
        month = ", generate_series(1, 21) day WHERE monitor_id = %s AND revision = 2"
        copy(schema.evaluations, month, monitor_id=copy_id, revision="day")
        connection.execute("VACUUM ANALYZE")
    seconds = median(timed(lambda: web.client.get("/monitors").raise_for_status()) for _ in range(5))
    return {f"The dashboard of {count:,} monitors, s": seconds}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, closing(PostgreSQL()) as postgresql:
        url = postgresql.new_database()
        with Server(folder, database_url=url, workers=1) as web:
            figures = large_run(web) | monitor_day(web, url, 1, 500) | monitor_day(web, url, 500, 500)
            figures |= dashboard(web, url, 10_000)
    print_table(["Measure", "Result"], ((name, f"{value:,.2f}".removesuffix(".00")) for name, value in figures.items()))
    limits = {"Its peak memory, MB": 2000, OPENING: 2}
    report_targets([name for name, most in limits.items() if figures[name] > most])
