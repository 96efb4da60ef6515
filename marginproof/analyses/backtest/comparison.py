"""Rival margins on the same P&L: quantile scores, Diebold-Mariano tests and the zones of Nolde and Ziegel."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from marginproof.core.arguments import HORIZON, Default, checked, from_arguments
from marginproof.core.arrays import Floats, as_numbers, series_beside
from marginproof.core.errors import InputError
from marginproof.core.pictures import Trace, as_plain_text, picture
from marginproof.core.pvalues import simulated_p_value
from marginproof.core.results import PlacedTests, Result, TestResult, make_test
from marginproof.core.wording import listed
from marginproof.stats.margin.case import Case, MarginSign, Parameters
from marginproof.stats.margin.procyclicality import Procyclicality, procyclicality

MAX_DRAWS = 1999
MIN_HITS = 10


@dataclass(frozen=True, kw_only=True)
class RankedModel:
    """A lower `score` is better. `zone` is green if significantly better than the benchmark, and red if worse."""

    model: str
    rank: int
    score: float
    exceedances: int
    zone: Literal["green", "yellow", "red"] | None
    diebold_mariano: TestResult
    procyclicality: Procyclicality


@dataclass(frozen=True, kw_only=True, repr=False)
class Comparison(Result):
    confidence: float
    observations: int
    benchmark: str
    models: tuple[RankedModel, ...]

    def plot(self) -> Any:
        """Each model's score."""
        names, scores = [as_plain_text(one.model) for one in self.models], [one.score for one in self.models]
        return picture("Model", "Lower is better", [Trace("Quantile score", names, scores, "bars")])

    def _tests(self) -> Iterator[PlacedTests]:
        for one in self.models:
            place = {name: getattr(one, name) for name in ("model", "rank", "score", "exceedances", "zone")}
            yield place, {"diebold_mariano": one.diebold_mariano}

    def _headline(self) -> str:
        return f"from best to worst, {listed([one.model for one in self.models])}."


@checked(horizon=HORIZON)
def compare_margins(
    pnl: ArrayLike,
    margins: Mapping[str, ArrayLike],
    confidence: float = Default.confidence,
    horizon: int = Parameters.horizon,
    simulations: int = Default.simulations,
    seed: int = Default.seed,
    *,
    benchmark: str | None = None,
    margin_sign: MarginSign | None = None,
    significance: float = Default.significance,
) -> Comparison:
    """Rank `margins`, a mapping or a data frame, and test each against `benchmark`, by default the first.

    The null of each test is that the two have the same expected quantile score (Diebold and Mariano). The other
    arguments are those of `backtest`.

    Returns:
        The `models` from best to worst, each with its `score`, `zone` and `diebold_mariano` test.

    Examples:
        >>> pnl = np.random.default_rng(0).normal(size=1000)
        >>> comparison = marginproof.compare_margins(pnl, {"low": 1.5, "true": 2.33})
        >>> [(one.model, one.zone) for one in comparison.models]
        [('true', 'green'), ('low', None)]

    References:
        Diebold and Mariano (1995); Nolde and Ziegel (2017).
    """
    parameters = from_arguments(Parameters, locals())
    days = as_numbers("pnl", pnl, "days")
    amounts = {str(name): series_beside("margins", values, "pnl", pnl) for name, values in margins.items()}
    cases = {name: Case(days, parameters.signed("margin", values), parameters) for name, values in amounts.items()}
    benchmark = next(iter(cases), "") if benchmark is None else benchmark
    if benchmark not in cases:
        raise InputError("benchmark", "It names none of the margins.", f"Choose among {listed(list(cases), 20)}.")
    scores = {name: quantile_scores(case) for name, case in cases.items()}

    def ranked(rank: int, name: str) -> RankedModel:
        either = int(np.count_nonzero(cases[name].hits | cases[benchmark].hits))
        test = TestResult(reason="This is the benchmark.")
        if name != benchmark:
            test = diebold_mariano(scores[name] - scores[benchmark], either, parameters)
        zone: Literal["green", "yellow", "red"] | None = None
        if test.statistic is not None:
            zone = "yellow" if not test.reject else "red" if test.statistic > 0 else "green"
        return RankedModel(
            model=name,
            rank=rank,
            score=float(scores[name].mean()),
            exceedances=cases[name].count,
            zone=zone,
            diebold_mariano=test,
            procyclicality=procyclicality(cases[name].margin),
        )

    models = tuple(ranked(rank, name) for rank, name in enumerate(sorted(scores, key=lambda n: scores[n].mean()), 1))
    return Comparison(confidence=float(confidence), observations=days.size, benchmark=benchmark, models=models)


def quantile_scores(case: Case) -> Floats:
    return (case.hits - case.parameters.alpha) * -(case.pnl + case.margin)


def diebold_mariano(difference: Floats, hits: int, parameters: Parameters) -> TestResult:
    """Two-sided, with a Newey-West variance, and a p-value from the studentised circular block bootstrap."""
    days = difference.size
    width = int(4 * (days / 100) ** (2 / 9)) + 1 + 3 * (parameters.span - 1)
    # With few exceedances in sight, the lower margin would win merely because its bad days have not yet come.
    if min(hits, days * parameters.alpha * 2) < MIN_HITS or days < 10 * width:
        return TestResult(reason=f"It takes about {MIN_HITS} exceedances to tell margins apart.")
    if not np.ptp(difference):
        return TestResult(reason="The two margins score alike on every day.")
    difference = difference / np.abs(difference).max()
    centred = difference - difference.mean()
    lagged = [2 * (1 - lag / width) * (centred[lag:] @ centred[:-lag]) for lag in range(1, width)]
    statistic = float(difference.sum() / np.sqrt(centred @ centred + sum(lagged)))

    blocks = np.convolve(np.concatenate([centred, centred[: width - 1]]), np.ones(width), "valid")
    random, count = np.random.default_rng([parameters.seed, 4]), days // width
    draws = min(parameters.simulations, MAX_DRAWS, max(199, 10_000_000 // count))
    drawn = blocks[random.integers(days, size=(draws, count))]
    null_draws = np.abs(drawn.mean(axis=1)) * np.sqrt(count) / np.maximum(drawn.std(axis=1), 1e-15)
    p_value = simulated_p_value(abs(statistic), null_draws)
    textbook = 2 * ndtr(-abs(statistic))
    return make_test(statistic, p_value, parameters.significance, textbook=textbook, draws=draws, lags=width - 1)
