"""Expected exposure over the margin period of risk, with and without received margin."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from marginproof.core.arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Exposure:
    """Expected exposure by date. `by_haircut` is haircuts × dates, each in place of the received margin's own."""

    uncollateralised: Floats
    without_margin: Floats
    with_margin: Floats
    haircuts: tuple[float, ...]
    by_haircut: Floats

    @classmethod
    def empty(cls, dates: int, haircuts: Sequence[float]) -> "Exposure":
        return cls(
            uncollateralised=np.zeros(dates),
            without_margin=np.zeros(dates),
            with_margin=np.zeros(dates),
            haircuts=tuple(haircuts),
            by_haircut=np.zeros((len(haircuts), dates)),
        )


def record_exposure(exposure: Exposure, date: int, values: Floats, rises: Floats, margin: Floats, kept: float) -> None:
    """`margin` is before any haircut, of which `kept` is the share that its own haircut leaves."""
    shares = np.array([kept, *(1 - haircut if date else 1.0 for haircut in exposure.haircuts)])
    exposure.uncollateralised[date] = np.maximum(values, 0.0).sum() / values.size
    exposure.without_margin[date] = np.maximum(rises, 0.0).sum() / values.size
    exposed = np.flatnonzero(rises > shares.min() * margin)
    held = np.outer(shares, margin.take(exposed, mode="clip"))
    means = np.maximum(rises[exposed] - held, 0.0).sum(axis=1) / rises.size
    exposure.with_margin[date], exposure.by_haircut[:, date] = means[0], means[1:]
