"""Running many samples, timing, and printing the results as Markdown."""

import argparse
import math
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor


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
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)


def conclude(missed: Sequence[str]) -> None:
    print("\n".join(f"Missed: {target}" for target in missed) or "Every target is met.")
    sys.exit(bool(missed))
