from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from marginproof.analyses.coverage.actual import ActualMargins
from marginproof.analyses.coverage.description import Description
from marginproof.analyses.coverage.selection import ModelBacktest
from marginproof.analyses.coverage.unconditional import Unconditional
from marginproof.core.pictures import Trace, picture
from marginproof.core.printing import printed
from marginproof.core.results import PlacedTests, Result, Verdict
from marginproof.core.wording import percent
from marginproof.volatility.garch import FitCounts
from marginproof.volatility.history import Label


@dataclass(frozen=True, kw_only=True)
class NextDay:
    """Money for one contract. `needed[shocks][tail]` meets `confidence`; `by_level[shocks][tail]` follows `levels`.

    `probability[shocks][tail]` is the chance that the actual `margin` is exceeded. Both are None without one.
    """

    after: Label
    price: float
    needed: dict[str, dict[str, float]]
    by_level: dict[str, dict[str, list[float]]]
    margin: float | None
    probability: dict[str, dict[str, float]] | None


@dataclass(frozen=True, kw_only=True)
class CoverageSummary:
    """`backtests[shocks][tail]` lists the exceedances in the order of `levels`. `fits` is by likelihood."""

    verdict: Verdict
    confidence: float
    levels: list[float]
    forecasts: int
    first_date: Label
    last_date: Label
    rolls: int
    expected_exceedances: list[float]
    backtests: dict[str, dict[str, list[int]]]
    best: str
    models: dict[str, ModelBacktest]
    actual: ActualMargins | None
    next_day: NextDay
    fits: dict[str, FitCounts]
    tail_indices_clipped: int | None
    description: Description
    unconditional: Unconditional


@dataclass(frozen=True, kw_only=True, repr=False)
class CoverageResult(Result, CoverageSummary):
    """`series` holds tables as columns, each with a `date`: `pandas.DataFrame(result.series["days"])`."""

    series: dict[str, dict[str, Any]] = field(repr=False, compare=False)

    def plot(self) -> Any:
        """Each day's move against the margin that the best model needs, and against the actual one."""
        days = self.series["days"]
        traces = [Trace("Move", days["date"], days["move"], "background")]
        for tail, sign in (("left", -1), ("right", 1)):
            traces.append(Trace(f"Needed, {tail} tail", days["date"], sign * days[f"needed_{self.best}_{tail}"]))
            if "margin" in days:
                traces.append(Trace(f"Actual, {tail} tail", days["date"], sign * days["margin"], "limit"))
        return picture("Day", "Money for one contract", traces)

    def _tests(self) -> Iterator[PlacedTests]:
        for tail, side in self.actual.tails.items() if self.actual else ():
            yield {"model": "actual", "tail": tail, "level": round(1 - self.confidence, 12)}, side.backtest.tests
        for name, model in self.models.items():
            for tail, by_level in model.tests.items():
                for level, tests in zip(self.levels, by_level, strict=True):
                    yield {"model": name, "tail": tail, "level": level}, tests

    def __str__(self) -> str:
        def row(name: str, cells: list[Any], end: str = "") -> str:
            return f"{name:<18}{''.join(f'{cell:>9}' for cell in cells)}  {end}".rstrip()

        lines = ["", row("exceedances", [percent(level) for level in self.levels], "next margin")]
        lines.append(row("expected", [f"{count:.1f}" for count in self.expected_exceedances]))
        for shocks, tails in self.backtests.items():
            lines += [row(f"{shocks} {t}", tails[t], f"{self.next_day.needed[shocks][t]:.5g}") for t in tails]
        lines += ["", f"Closest to the expected counts: {self.best}"]
        lines += [f"{name} fits: {counts}" for name, counts in self.fits.items()]
        return printed(self, lines)
