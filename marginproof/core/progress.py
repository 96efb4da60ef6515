from collections.abc import Callable, Sequence
from itertools import accumulate

Progress = Callable[[float], None]


def stages(progress: Progress | None, costs: Sequence[float]) -> list[Progress]:
    """One reporter for each stage of a job. Each takes the share of its own stage that is done."""
    total = sum(costs)

    def stage(end: float, cost: float) -> Progress:
        return lambda share: progress(min(1.0, (end - cost + share * cost) / total)) if progress else None

    return [stage(end, cost) for end, cost in zip(accumulate(costs), costs, strict=True)]
