"""Several factors' forecasts on the days that they share, and histories of them all under a correct model."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from marginproof.analyses.risk_factor.history import Prices, Specification
from marginproof.core.arrays import Floats
from marginproof.core.progress import Progress
from marginproof.core.wording import listed
from marginproof.stats.horizons.design import Design
from marginproof.stats.pit.brownian import batch_sizes

TOO_FEW = "Fewer than two series are long enough to test."
TOO_SHORT = "The history that the series share is too short for any horizon."


@dataclass(frozen=True)
class Scores:
    """`factors` is Φ⁻¹ of the PITs by horizon, as draws × factors × forecasts.

    `correlations` gives the model's own when asked, as ... × pairs × origins or ... × pairs × 1.
    """

    factors: Mapping[int, Floats]
    correlations: Callable[[], Floats]


@dataclass(frozen=True, kw_only=True)
class Joint:
    """`synthetic` holds the pairs' observed scores, where joint scenarios give them without a correlation."""

    names: list[str]
    design: Design
    alignment: str
    observed: Scores
    paths: Callable[[int, np.random.Generator, Progress], Iterator[Scores]]
    synthetic: Mapping[int, Floats] | None = None


@dataclass(frozen=True)
class Unjoined:
    reason: str
    alignment: str = "No pair was formed."


def joint_prices(prices: Prices, factors: Sequence[int], specification: Specification) -> Joint | Unjoined:
    """`factors` are those with history enough to be tested alone."""
    if len(factors) < 2:
        return Unjoined(TOO_FEW)
    alignment, given = prices.alignment(factors), specification.correlation
    if short := [name for factor, name in enumerate(prices.names) if factor not in factors]:
        alignment += f" Too short to be paired: {listed(short)}."
    estimated = given is None or specification.volatility is None
    schedule = specification.schedule(prices.shared_rows(factors).size, estimated=estimated)
    if not schedule.design.windows:
        return Unjoined(TOO_SHORT, alignment)
    model, real = specification.fit(prices, factors, schedule)
    given = None if given is None else given[np.ix_(factors, factors)]
    root = matrix_root(np.asarray(np.corrcoef(real[:, : schedule.days])) if given is None else given)

    def scores(shocks: Floats) -> Scores:
        return Scores(model.scores(shocks), lambda: model.correlations(shocks) if given is None else of_pairs(given))

    def paths(draws: int, random: np.random.Generator, progress: Progress) -> Iterator[Scores]:
        cells = len(root) * (schedule.padded_days + len(root) * schedule.origins.size)
        for size in batch_sizes(draws, cells, progress):
            yield scores(root @ random.standard_normal((size, len(root), schedule.padded_days)))

    names = [prices.names[factor] for factor in factors]
    return Joint(names=names, design=schedule.design, alignment=alignment, observed=scores(real[None]), paths=paths)


def matrix_root(correlation: Floats) -> Floats:
    values, vectors = np.linalg.eigh(correlation)  # Cholesky would refuse two series that move as one.
    return vectors * np.sqrt(np.maximum(values, 0))


def of_pairs(correlation: Floats) -> Floats:
    return correlation[np.triu_indices(len(correlation), 1)][:, None]
