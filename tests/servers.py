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
from contextlib import contextmanager, suppress
from functools import cache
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


def system_program(name):
    return shutil.which(name) or shutil.which(name, path="/usr/sbin")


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


class Listener:
    """A program that is ready once its `port` is open."""

    def listen(self, command, **how):
        self.process = subprocess.Popen(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True, **how
        )
        eventually(lambda: socket.create_connection(("127.0.0.1", self.port)).close() or True)

    def close(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


class Redis(Listener):
    def __init__(self, certificate=None):
        """With a `certificate`, a file that also holds its key, it speaks only TLS."""
        self.port, self.certificate = free_port(), certificate
        self.url = f"redis{'s' * bool(certificate)}://127.0.0.1:{self.port}/0"
        self.start()

    def start(self):
        ports = ["--port", str(self.port)]
        if self.certificate:
            ports = ["--port", "0", "--tls-port", str(self.port), "--tls-auth-clients", "no"]
            ports += ["--tls-cert-file", self.certificate, "--tls-key-file", self.certificate]
        self.listen(["redis-server", "--bind", "127.0.0.1", *ports, "--save", ""])


class PgBouncer(Listener):
    """In transaction mode, before one database."""

    def __init__(self, postgresql):
        self.port, name = free_port(), postgresql.new_database().rpartition("/")[2]
        self.url, settings = f"postgresql://test@127.0.0.1:{self.port}/{name}", postgresql.folder / f"{name}.ini"
        settings.write_text(
            f"[databases]\n{name} = host=127.0.0.1 port={postgresql.port} user=test\n"
            f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {self.port}\nunix_socket_dir =\n"
            "auth_type = any\npool_mode = transaction\ndefault_pool_size = 4\n"
        )
        self.listen([system_program("pgbouncer"), settings], user=postgresql.user)


class RabbitMQ(Listener):
    """It gives up on a consumer that holds a message for a second."""

    PROGRAM = Path("/usr/lib/rabbitmq/bin/rabbitmq-server")  # The one on the path insists on the system's own node.

    def __init__(self, folder):
        self.port, self.names = free_port(), Listener()
        self.url, self.names.port = f"amqp://guest:guest@127.0.0.1:{self.port}//", free_port()
        self.names.listen(["epmd", "-address", "127.0.0.1", "-port", str(self.names.port)])
        (folder / "rabbitmq.conf").write_text(
            f"listeners.tcp.1 = 127.0.0.1:{self.port}\ndistribution.listener.interface = 127.0.0.1\n"
            "consumer_timeout = 1000\ndisk_free_limit.absolute = 1MB\n"
        )
        own = dict.fromkeys(("MNESIA_BASE", "LOG_BASE"), folder) | {
            "CONFIG_FILE": folder / "rabbitmq.conf",
            "CONF_ENV_FILE": folder / "none",
            "ENABLED_PLUGINS_FILE": folder / "plugins",
            "NODENAME": f"test{self.port}@localhost",
            "SERVER_ADDITIONAL_ERL_ARGS": "-rabbit channel_tick_interval 200",
            "DIST_PORT": free_port(),
        }
        environment = {f"RABBITMQ_{name}": str(value) for name, value in own.items()}
        self.listen(
            [self.PROGRAM],
            cwd=folder,
            env=os.environ | environment | {"HOME": str(folder), "ERL_EPMD_PORT": str(self.names.port)},
        )

    def close(self):
        super().close()
        self.names.close()


@contextmanager
def small_disk(folder, size):
    """A file system of so many bytes, which only root may make."""
    folder.mkdir(exist_ok=True)
    subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={size}", "tmpfs", folder], check=True, capture_output=True)
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


@cache
def can_mount():
    with (
        tempfile.TemporaryDirectory() as folder,
        suppress(subprocess.CalledProcessError),
        small_disk(Path(folder), 4096),
    ):
        return True
    return False


def fill(folder):
    """The file that now takes all the free space."""
    with suppress(OSError), (folder / "filler").open("wb", buffering=0) as file:
        while True:
            file.write(bytes(65536))
    return folder / "filler"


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
