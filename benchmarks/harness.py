"""Running many samples, timing, and printing the results as Markdown."""

import argparse
import math
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import chain
from pathlib import Path


def sample_count(default: int) -> int:
    parser = argparse.ArgumentParser()
    parser.add_argument("--samples", type=int, default=default)
    return parser.parse_args().samples


def shares(trial: Callable[[int], Mapping[str, float | None]], samples: int) -> dict[str, float]:
    """For each key that `trial` returns, its mean over the samples; None counts as 0."""
    totals: Counter[str] = Counter()
    with ProcessPoolExecutor() as pool:
        for outcome in pool.map(trial, range(samples), chunksize=max(1, samples // 50)):
            totals.update({key: float(value or 0) for key, value in outcome.items()})
    return {key: total / samples for key, total in totals.items()}


def size_limit(level: float, samples: int) -> float:
    """`level` plus three standard errors, so that a table of a hundred true rates seldom crosses it by chance."""
    return level + 3 * math.sqrt(level * (1 - level) / samples)


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median processor time of `work`."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return sorted(times)[repeats // 2]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print(flush=True)


def report_targets(missed: Sequence[str]) -> None:
    print("\n".join(f"Missed: {target}" for target in missed) or "Every target is met.")
    sys.exit(bool(missed))


def report_limits(rows: Sequence[tuple[str, str, float, float]]) -> None:
    """Each row is a measure, the times behind it, its result and the most that it may be."""
    print_table(["Measure", "Times", "Result", "At most"], ([*row[:2], f"{row[2]:.3g}", row[3]] for row in rows))
    report_targets([row[0] for row in rows if row[2] > row[3]])


def peak_megabytes(pid: int | str = "self") -> float:
    """Of a process, on Linux. `getrusage` would include what its parent held when it started."""
    return int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) / 1000
