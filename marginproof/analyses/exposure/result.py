from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from marginproof.core.pictures import Trace, picture
from marginproof.core.results import PlacedTests, Result, Verdict
from marginproof.stats.horizons.power import Power
from marginproof.stats.horizons.result import Sample, SeriesOfForecasts, as_text, by_horizon

Columns = dict[str, NDArray[Any]]


@dataclass(frozen=True, kw_only=True)
class ProfilePoint:
    """Means over the forecasts that have an outcome. `error` is realised less expected exposure."""

    horizon: int
    expected_exposure: float | None
    effective_exposure: float | None
    realised_exposure: float | None
    error: float | None


@dataclass(frozen=True, kw_only=True)
class CounterpartyResult(SeriesOfForecasts):
    """`quantile` is 1 − p at `capital_horizon`, and sets the `weight` in the buffer; `reason` says why there is none.

    `eepe` and `error` are means over the origins with a whole profile of outcomes. The `contribution`s add up to the
    buffer before its floor and cap, and the `share`s to 1.
    """

    mpor: int | None
    profile: tuple[ProfilePoint, ...]
    capital_horizon: int
    eepe: float | None
    latest_eepe: float
    error: float | None
    quantile: float | None
    weight: float | None
    reason: str | None
    contribution: float | None = None
    share: float | None = None


@dataclass(frozen=True, kw_only=True)
class Covering:
    """The fraction of EEPE that would have covered the error, before any cap: the larger of the last two, or zero.

    `realised_error` is realised less expected exposure. `widening` comes of scenarios as wide as the outcomes.
    """

    value: float
    interval: tuple[float, float]
    level: float
    realised_error: float | None
    widening: float


@dataclass(frozen=True, kw_only=True)
class Buffer:
    """`value` is the source's fraction to add to EEPE, after the cap. `eepe` is the latest total.

    `unweighted` is the mean relative error with every weight at 1 and no floor. If it is above `value`, the buffer
    would not have covered the exposure that was realised.
    """

    value: float | None = None
    uncapped: float | None = None
    unweighted: float | None = None
    capped: bool = False
    origins: int = 0
    eepe: float
    buffered_eepe: float | None = None
    regulatory_eepe: float | None
    covering: Covering | None = None
    reason: str | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, repr=False)
class ExposureResult(Result):
    """`archetype` is the portfolio from which the null distributions come. `power` is for the longest history.

    By counterparty, `samples` holds the PITs, `forecasts` each forecast's exposures, and `origins` each origin's EEPE
    and error. `history` holds the buffer's terms on each date.
    """

    verdict: Verdict
    archetype: str
    buffer: Buffer
    counterparties: tuple[CounterpartyResult, ...]
    power: Power | None
    samples: dict[str, dict[int, Sample]] = field(repr=False, compare=False)
    forecasts: dict[str, Columns] = field(repr=False, compare=False)
    origins: dict[str, Columns] = field(repr=False, compare=False)
    history: Columns = field(repr=False, compare=False)

    def plot(self) -> Any:
        """Each counterparty's expected and realised exposure, by horizon."""
        traces = []
        for one in self.counterparties:
            horizons = [point.horizon for point in one.profile]
            traces.append(Trace(f"{one.name}, expected", horizons, [p.expected_exposure for p in one.profile]))
            traces.append(
                Trace(f"{one.name}, realised", horizons, [p.realised_exposure for p in one.profile], "points")
            )
        return picture("Horizon in trading days", "Mean exposure", traces)

    def _tests(self) -> Iterator[PlacedTests]:
        for one in self.counterparties:
            yield from by_horizon({"counterparty": one.name}, one)

    def __str__(self) -> str:
        buffer = self.buffer.reason or f"{self.buffer.value:.2%} of EEPE"
        return as_text(self, self.counterparties, f"Capital buffer: {buffer}", *self.buffer.notes)
