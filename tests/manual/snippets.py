"""The README's and the manual's code, run as a reader would."""

import os
import re
import subprocess

from tests.servers import COMMAND, clean_environment
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def run_commands(script, folder, server, webhook_url=""):
    """The addresses become those of the test's own servers.

    `make` only reads its rules, since these tests run under it. Without Docker, what Compose would run in the container
    runs here, and its other commands are left out.
    """
    script = script.replace("http://127.0.0.1:8000", server.url).replace(
        "https://hooks.example.com/margin", webhook_url
    )
    script = re.sub(r"^make ", f"make --dry-run -C {ROOT} ", script, flags=re.MULTILINE)
    script = re.sub(
        r"^(docker .*|\. \.venv/bin/activate)$", "", script.replace("docker compose exec web ", ""), flags=re.MULTILINE
    )
    (folder / ".curlrc").write_text("fail-with-body\nnoproxy = *\n")
    path = f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"
    environment = clean_environment() | {"PATH": path, "CURL_HOME": str(folder)}
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout[-1000:] + done.stderr
    return done.stdout
