"""Polling and long polls, on a server and a PostgreSQL that this starts on loopback."""

import http.client
import socket
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from statistics import median

import httpx
import psycopg

from app.storage.schema import runs
from benchmarks.harness import report_limits
from tests.samples import CLEAN
from tests.servers import PostgreSQL, Process, Server, eventually, free_port

CLIENTS, REQUESTS, WAITERS = 8, 200, 500


def rate(url: str, headers: dict[str, str]) -> float:
    address = httpx.URL(url)

    def poll(_: int) -> None:
        with closing(http.client.HTTPConnection(address.host, address.port)) as connection:
            for _ in range(REQUESTS):
                connection.request("GET", address.path, headers=headers)
                response = connection.getresponse()
                assert response.read() and response.status == 200

    start = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        list(pool.map(poll, range(CLIENTS)))
    return CLIENTS * REQUESTS / (time.perf_counter() - start)


def compared(bare_url: str, url: str, headers: dict[str, str]) -> tuple[float, float]:
    """Medians of alternating rounds."""
    bare, ours = zip(*((rate(bare_url, {}), rate(url, headers)) for _ in range(5)), strict=True)
    return median(bare), median(ours)


def store_copies(database_url: str, run_id: str) -> None:
    others = ", ".join(column.name for column in runs.columns if column.name != "id")
    with psycopg.connect(database_url, autocommit=True) as connection:
        copies = f"SELECT md5(n::text), {others} FROM runs, generate_series(1, 100000) n WHERE id = %s"
        connection.execute(f"INSERT INTO runs (id, {others}) {copies}", [run_id])
        connection.execute("VACUUM ANALYZE")


def upload_seconds(web: Server) -> float:
    times = []
    for _ in range(40):
        start = time.perf_counter()
        web.submit(CLEAN)
        times.append(time.perf_counter() - start)
    return median(times)


def with_long_polls(web: Server, database_url: str) -> tuple[float, float, int]:
    """Upload times without and with the waiters, and the database's connections meanwhile. No worker runs."""
    before = upload_seconds(web)
    with ExitStack() as stack:
        for _ in range(WAITERS):
            request = f"GET /api/v1/runs/{web.submit(CLEAN)}?wait=60 HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n"
            stack.enter_context(socket.create_connection(("127.0.0.1", httpx.URL(web.url).port))).sendall(
                request.encode()
            )
        during = upload_seconds(web)
        with psycopg.connect(database_url) as connection:
            query = "SELECT count(*) - 1 FROM pg_stat_activity WHERE datname = current_database()"
            return before, during, connection.execute(query).fetchone()[0]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, closing(PostgreSQL()) as postgresql, ExitStack() as stack:
        url, port = postgresql.new_database(), free_port()
        web = stack.enter_context(Server(folder, database_url=url, workers=0))
        team = stack.enter_context(
            Server(folder, database_url=url, workers=0, access="keys", request_rate="1000000/minute")
        )
        key = {"Authorization": f"Bearer {team.administer('keys', 'create', '--workspace', 'local')}"}
        with Process(folder, "worker", database_url=url):
            run_id = web.run(web.submit(CLEAN))["id"]
        with subprocess.Popen([sys.executable, "-m", "benchmarks.bare_route", url, str(port)]) as yardstick:
            try:
                bare_url, path = f"http://127.0.0.1:{port}/{run_id}", f"/api/v1/runs/{run_id}"
                eventually(lambda: httpx.get(bare_url, trust_env=False).is_success)
                rates = {
                    "no login": compared(bare_url, web.url + path, {}),
                    "a key": compared(bare_url, team.url + path, key),
                }
                store_copies(url, run_id)
                rates["100,000 runs stored"] = compared(bare_url, web.url + path, {})
            finally:
                yardstick.terminate()
        team.close()
        before, during, connections = with_long_polls(web, url)
    rows = [
        (f"Bare route's rate over polling's, with {name}", f"{b:.0f} / {o:.0f} a second", b / o, 2)
        for name, (b, o) in rates.items()
    ]
    rows.append(
        (
            f"An upload beside {WAITERS} long polls, over one alone",
            f"{1e3 * during:.1f} / {1e3 * before:.1f} ms",
            during / before,
            1.5,
        )
    )
    report_limits([*rows, ("Database connections meanwhile", "", connections, 20)])
