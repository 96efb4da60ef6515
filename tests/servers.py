"""Real processes for tests and benchmarks, each on a free loopback port with its own data."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil
import psycopg

COMMAND = Path(sys.executable).with_name("marginproof")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(check, seconds=60):
    """The first true value that `check` returns."""
    deadline = time.monotonic() + seconds
    while True:
        with suppress(OSError, httpx.TransportError):
            if value := check():
                return value
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)


def clean_environment(**settings):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("MARGINPROOF_")}
    return kept | {f"MARGINPROOF_{name.upper()}": str(value) for name, value in settings.items()}


def chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def postgresql_programs():
    on_path = shutil.which("initdb")
    found = [Path(on_path)] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    return found[-1].resolve().parent if found else None


class PostgreSQL:
    def __init__(self):
        self.programs, self.port = postgresql_programs(), free_port()
        self.folder = Path(tempfile.mkdtemp(prefix="marginproof-pg-"))
        self.user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root.
        if self.user:
            shutil.chown(self.folder, self.user)
        self.databases = 0
        self._run("initdb", "-D", "data", "-U", "test", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
        self.start()

    def _run(self, program, *arguments):
        subprocess.run(
            [self.programs / program, *arguments],
            cwd=self.folder,
            user=self.user,
            check=True,
            stdout=subprocess.DEVNULL,
        )

    def start(self):
        settings = f"-p {self.port} -h 127.0.0.1 -k {self.folder} -c fsync=off -c timezone=Asia/Tokyo"
        self._run("pg_ctl", "start", "-D", "data", "-l", "log", "-o", settings)

    def stop(self):
        self._run("pg_ctl", "stop", "-D", "data", "-m", "fast")

    def new_database(self):
        self.databases += 1
        server = f"postgresql://test@127.0.0.1:{self.port}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE test{self.databases}")
        return f"{server}/test{self.databases}"

    def close(self):
        self.stop()
        shutil.rmtree(self.folder)


class Redis:
    def __init__(self):
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.start()

    def start(self):
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        eventually(lambda: socket.create_connection(("127.0.0.1", self.port)).close() or True)

    def close(self):
        self.process.kill()
        self.process.wait()


class Process:
    """A marginproof command in a process group of its own, as a terminal would start it."""

    def __init__(self, folder, *arguments, command=COMMAND, **settings):
        self.folder, self.command, self.settings = Path(folder), [command, *map(str, arguments)], settings
        self.log = self.folder / f"{arguments[0]}-{time.monotonic_ns()}.log"
        self.start()

    def start(self):
        with self.log.open("a") as log:
            environment = clean_environment(**self.settings)
            self.process = subprocess.Popen(
                self.command, cwd=self.folder, env=environment, stdout=log, stderr=log, start_new_session=True
            )

    def family(self):
        """The living processes of the group, orphans included."""
        members = []
        for process in psutil.process_iter():
            with suppress(psutil.Error, ProcessLookupError):
                if os.getpgid(process.pid) == self.process.pid and process.status() != psutil.STATUS_ZOMBIE:
                    members.append(process)
        return members

    def signal_all(self, number):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)
        return self.process.wait(20)

    def close(self):
        self.signal_all(signal.SIGKILL)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


class Server(Process):
    def __init__(self, folder, *arguments, **settings):
        super().__init__(folder, *(arguments or ("serve", "--port", free_port())), **settings)

    def start(self):
        super().start()
        self.url = eventually(self._address)
        self.client = httpx.Client(base_url=self.url, timeout=70, trust_env=False)
        eventually(lambda: self.client.get("/healthz").is_success)

    def _address(self):
        assert self.process.poll() is None, self.log.read_text()
        port = re.search(r"is at http://\S+:(\d+)", self.log.read_text())
        return port and f"http://127.0.0.1:{port[1]}"

    def administer(self, *arguments):
        """What another command prints when run on this server's data."""
        environment = clean_environment(**self.settings)
        done = subprocess.run([COMMAND, *arguments], cwd=self.folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def submit(self, content, kind="backtest", name="pnl.csv", **options):
        response = self.client.post(f"/api/v1/analyses/{kind}", files={"file": (name, content)}, data=options)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def run(self, run_id, wait=60):
        return self.client.get(f"/api/v1/runs/{run_id}", params={"wait": wait}).json()
