"""The command's time against that of importing pandas and SciPy, in turns."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from app.kinds import KINDS
from app.kinds.kind import as_csv
from benchmarks.harness import report_limits

ROUNDS = 9


def seconds(command: list[str]) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    program = str(Path(sys.executable).with_name("marginproof"))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "days.csv"
        (rows,) = KINDS["backtest"].example("lagging").files().values()
        file.write_bytes(as_csv(rows[["date", "pnl", "margin"]].head(500)))
        commands = {
            "imports": [sys.executable, "-c", "import pandas, scipy.stats"],
            "--help": [program, "--help"],
            "--version": [program, "--version"],
            "run backtest, 500 days": [program, "run", "backtest", str(file)],
        }
        rounds = [{name: seconds(command) for name, command in commands.items()} for _ in range(ROUNDS)]
    limits = {"--help": 0.25, "--version": 0.25, "run backtest, 500 days": 1.3}
    times = {name: median(one[name] for one in rounds) for name in commands}
    ratios = {name: median(one[name] / one["imports"] for one in rounds) for name in limits}
    rows = [(name, f"{times[name]:.2f} s / {times['imports']:.2f} s", ratios[name], limits[name]) for name in limits]
    report_limits(rows)


if __name__ == "__main__":
    main()
