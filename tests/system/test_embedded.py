"""The default form, as real processes."""

import json
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.samples import CLEAN, frame
from tests.servers import COMMAND, Process, Server, clean_environment, eventually
from tests.support import ROOT

SLOW = frame(4000, confidence_z=1.3).to_csv(index=False).encode()


def command(folder, *arguments):
    return subprocess.run([COMMAND, *arguments], cwd=folder, env=clean_environment(), capture_output=True, text=True)


@pytest.mark.parametrize("stop", ["Ctrl-C", "kill -9 of all", "kill -9 of the web process"])
def test_a_stop_leaves_no_process_and_a_restart_finishes_the_run(tmp_path, stop):
    with Server(tmp_path, lease_seconds=600 if stop == "Ctrl-C" else 3) as server:
        assert server.client.post("/api/v1/previews/backtest", files={"file": SLOW}).json()["description"]
        run_id = server.submit(SLOW)
        eventually(lambda: server.run(run_id, wait=0)["progress"] > 0)
        if stop == "Ctrl-C":
            assert server.signal_all(signal.SIGINT) == 0
            assert "Traceback" not in server.log.read_text()
        elif stop == "kill -9 of all":
            server.signal_all(signal.SIGKILL)
        else:
            server.process.kill()
        eventually(lambda: not server.family(), 15)
        assert "run ended" not in server.log.read_text()
        server.start()
        assert server.run(run_id)["status"] == "succeeded"


@pytest.mark.parametrize(
    ("limit", "words"), [({"job_seconds": 0.5}, "seconds"), ({"job_memory_bytes": 10**6}, "memory")]
)
def test_a_job_past_its_limit_is_stopped_and_the_worker_replaced(tmp_path, limit, words):
    with Server(tmp_path, workers=1, **limit) as server:
        for _ in range(2):
            assert words in server.run(server.submit(SLOW))["error"]["cause"]


def test_without_a_login_it_listens_on_loopback_only(tmp_path):
    refused = command(tmp_path, "serve", "--host", "0.0.0.0")
    assert (refused.returncode, "loopback" in refused.stderr) == (2, True)


def test_the_command_line_gives_the_servers_document(server, tmp_path):
    (tmp_path / "pnl.csv").write_bytes(CLEAN)
    done = command(
        tmp_path, "run", "backtest", "pnl.csv", "--dq-lags", "2", "--json", "--html", "r.html", "--csv", "out"
    )
    local, served = json.loads(done.stdout), server.run(server.submit(CLEAN, dq_lags=2))
    assert local | {"id": served["id"], "created_at": served["created_at"]} == served
    assert served["result"]["verdict"]["summary"] in (tmp_path / "r.html").read_text()
    assert (tmp_path / "out" / "tests.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["absent.csv"], "absent.csv"), (["bad.csv"], "row 2"), (["bad.csv", "--seed", "x"], "seed")],
)
def test_bad_input_exits_with_2(tmp_path, arguments, words):
    (tmp_path / "bad.csv").write_text("pnl,margin\nx,1\n")
    done = command(tmp_path, "run", "backtest", *arguments)
    assert (done.returncode, words in done.stderr, "Traceback" in done.stderr) == (2, True, False)


def test_keys_backup_and_restore_from_the_command_line(tmp_path):
    key = command(tmp_path, "keys", "create", "--workspace", "desk", "--read-only").stdout.strip()
    command(tmp_path, "keys", "revoke", key)
    command(tmp_path, "backup", "copy")
    command(tmp_path, "restore", "copy", "--data-dir", "other")
    listing = command(tmp_path, "keys", "list", "--data-dir", "other").stdout
    assert listing.split()[:4] == [key.split("_")[1], "desk", "read", "revoked"]


def test_the_client_example(server, tmp_path):
    (tmp_path / "pnl.csv").write_bytes(CLEAN)
    arguments = [sys.executable, ROOT / "examples" / "client.py", server.url, "pnl.csv", "report.html"]
    printed = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "3 were expected" in printed
    assert printed.strip() in (tmp_path / "report.html").read_text()


def test_the_web_process_loads_no_compiler():
    check = "import sys, app.cli, app.web.application; sys.exit('numba' in sys.modules or 'statsmodels' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_the_wheel_serves_a_report_from_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", tmp_path / "site"]
    subprocess.run([*install, *tmp_path.glob("*.whl")], check=True, capture_output=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(tmp_path / "site"))
        where = [sys.executable, "-c", "import app.core.paths as p; print(p.TEMPLATES)"]
        assert subprocess.run(where, cwd=tmp_path, capture_output=True, text=True).stdout.startswith(str(tmp_path))
        with Server(tmp_path) as server:
            run = server.run(server.submit(CLEAN))
            assert run["result"]["verdict"]["summary"] in server.client.get(f"/runs/{run['id']}/report.html").text
            assert server.client.get("/manual/pictures/report.png").is_success


def test_nothing_is_imported_from_the_working_folder(tmp_path, redis, monkeypatch):
    monkeypatch.delenv("PYTHONSAFEPATH")
    for name in (
        "app",
        "worker",
        "marginproof",
        "celeryconfig",
        "celery",
        "django",
        "numpy",
        "json",
        "multiprocessing",
    ):
        (tmp_path / f"{name}.py").write_text(f"open('executed', 'a').write('{name} ')")
    with Server(tmp_path, broker_url=redis.url) as server, Process(tmp_path, "worker", broker_url=redis.url):
        assert server.client.post("/api/v1/previews/backtest", files={"file": SLOW}).json()["description"]
        assert server.run(server.submit(CLEAN, simulations=99))["status"] == "succeeded"
    assert not (tmp_path / "executed").exists()


def test_another_projects_package_that_hides_ours_is_named(tmp_path, monkeypatch):
    (tmp_path / "worker.py").touch()
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    done = command(tmp_path, "serve")
    assert (done.returncode, f"worker, at {tmp_path}" in done.stderr) == (1, True)


def test_a_stop_answers_long_polls(tmp_path):
    with Server(tmp_path, workers=0) as server, ThreadPoolExecutor() as pool:
        poll = pool.submit(server.run, server.submit(CLEAN))
        time.sleep(0.5)
        server.process.terminate()
        assert poll.result(10)["status"] == "queued"
