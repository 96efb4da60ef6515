"""Upload a file, wait for the verdict, and fetch the report.

    pip install httpx
    python client.py http://127.0.0.1:8000 pnl.csv report.html

Set MARGINPROOF_KEY if the server asks for a key.
"""

import os
import sys
import uuid
from pathlib import Path

import httpx


def checked(response: httpx.Response) -> httpx.Response:
    if response.is_error:
        sys.exit(response.json()["detail"])
    return response


def main(server: str, file: str, report: str) -> None:
    key = os.environ.get("MARGINPROOF_KEY")
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    with httpx.Client(base_url=server, headers=headers, timeout=70) as client:
        accepted = client.post(
            "/api/v1/analyses/backtest",
            files={"file": (Path(file).name, Path(file).read_bytes())},
            data={"confidence": "99%"},
            headers={"Idempotency-Key": str(uuid.uuid4())},  # Reuse the key to retry without making a second run.
        )
        run = checked(accepted).json()
        while run["status"] in ("queued", "running"):
            run = checked(client.get(f"/api/v1/runs/{run['id']}", params={"wait": 60})).json()
        if run["error"]:
            sys.exit(run["error"]["detail"])
        print(run["result"]["verdict"]["summary"])
        Path(report).write_bytes(checked(client.get(f"/runs/{run['id']}/report.html")).content)


if __name__ == "__main__":
    main(*sys.argv[1:])
