"""Candidates side by side, on the same days."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from marginproof.analyses.backtest.challengers.models import MODELS, TOOLS
from marginproof.analyses.backtest.challengers.repairs import REPAIRS
from marginproof.analyses.backtest.comparison import quantile_scores
from marginproof.core.arrays import Flags, Floats, Ints
from marginproof.stats.confidence_set import confidence_set_p_values
from marginproof.stats.margin.case import Case, Parameters, forecast_together
from marginproof.stats.margin.procyclicality import RISE_ROWS
from marginproof.stats.margin.remedy import Challenger
from marginproof.stats.margin.result import BacktestResult
from marginproof.stats.margin.run import run_backtest

OWN = "yours"
TITLES = (
    {OWN: "Your margin", "fhs_unscaled": "Filtered historical simulation without the position"}
    | MODELS
    | {f"{model}_{tool}": f"{title} {words}" for model, title in MODELS.items() for tool, words in TOOLS.items()}
    | REPAIRS
)
# Among twenty margins a low one often passes by luck, and would then be the cheapest. So each must pass a tenth lower.
ROOM = 0.1


@dataclass(frozen=True, eq=False)
class Contest:
    """Each of `margins` has one value for each row of `pnl`, and tomorrow's. They are compared on `rows`."""

    pnl: Floats
    margins: dict[str, Floats]
    rows: Ints
    parameters: Parameters

    @cached_property
    def cases(self) -> dict[str, Case]:
        parameters, pnl = replace(self.parameters, tests="verdict"), self.pnl[self.rows]
        cases = {name: Case(pnl, margin[self.rows], parameters) for name, margin in self.margins.items()}
        forecast_together(list(cases.values()))
        return cases

    @property
    def stressed(self) -> Flags | None:
        return self.cases[OWN].stress.days if OWN in self.cases else None

    def candidates(self) -> list[Challenger]:
        scores = np.column_stack([quantile_scores(case) for case in self.cases.values()])
        p_values = confidence_set_p_values(scores, self.parameters.seed, 4 * self.parameters.span)
        names, means = list(self.cases), scores.mean(axis=0)
        order = np.argsort(means, kind="stable")
        return [self._candidate(names[at], rank, means[at], p_values[at]) for rank, at in enumerate(order, 1)]

    def _candidate(self, name: str, rank: int, score: float, p_value: float) -> Challenger:
        case, tomorrow = self.cases[name], float(self.margins[name][-1])
        result, mean = run_backtest(case, None), float(case.margin.mean())
        own_mean = float(self.cases[OWN].margin.mean()) if OWN in self.cases else 0.0
        daily, weekly, monthly = (_largest_call(case.margin, rows) for rows in RISE_ROWS)
        return Challenger(
            name=name,
            title=TITLES[name],
            outcome=result.verdict.outcome,
            holds=_passes(result)
            and (name == OWN or _passes(run_backtest(replace(case, margin=(1 - ROOM) * case.margin), None))),
            exceedances=case.count,
            stressed_exceedances=None if self.stressed is None else int(case.hits[self.stressed].sum()),
            coverage=result.coverage.achieved,
            mean_margin=mean,
            cost=mean / own_mean if own_mean > 0 else None,
            peak_to_trough=result.procyclicality.peak_to_trough,
            largest_call_1_day=daily,
            largest_call_5_days=weekly,
            largest_call_30_days=monthly,
            score=float(score),
            rank=rank,
            confidence_set_p_value=float(p_value),
            in_confidence_set=bool(p_value > self.parameters.significance),
            tomorrow=None if name == OWN or np.isnan(tomorrow) else tomorrow,
        )


def _passes(result: BacktestResult) -> bool:
    return result.verdict.outcome in ("pass", "conservative")


def _largest_call(margin: Floats, rows: int) -> float | None:
    return max(float((margin[rows:] - margin[:-rows]).max()), 0.0) if margin.size > rows else None
