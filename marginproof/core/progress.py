"""Reporting the share of a job that is done, through its stages and its batches of draws."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import accumulate
from typing import TypeVar

# It may raise to cancel the job, so call it often.
Progress = Callable[[float], None]
Item = TypeVar("Item")


def stages(progress: Progress | None, costs: Sequence[float]) -> list[Progress]:
    """One reporter for each stage of a job. Each takes the share of its own stage that is done."""
    total = sum(costs)

    def stage(end: float, cost: float) -> Progress:
        return lambda share: progress(min(1.0, (end - cost + share * cost) / total)) if progress else None

    return [stage(end, cost) for end, cost in zip(accumulate(costs), costs, strict=True)]


def steps(items: Collection[Item], progress: Progress | None) -> Iterator[tuple[Item, Progress]]:
    """Each item with the reporter of its equal stage, which is reported as done once the next item is asked for."""
    for item, report in zip(items, stages(progress, [1] * len(items)), strict=True):
        yield item, report
        report(1.0)


def batches(total: int, size: int, progress: Progress | None = None) -> Iterator[range]:
    """The positions up to `total`, `size` at a time and one at least. A batch's size is part of the random stream."""
    size = max(1, size)
    for start in range(0, total, size):
        batch = range(start, min(start + size, total))
        yield batch
        if progress:
            progress(batch.stop / total)
