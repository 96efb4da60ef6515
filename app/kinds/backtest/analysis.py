"""The library calls, and the result as it is stored."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, fields, replace
from functools import lru_cache, reduce

import numpy as np
from pydantic import BaseModel, Field

import marginproof
from app.core.documents import Json
from app.kinds.backtest.house import House, HouseDay
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.remedies import SeriesRemedy, with_remedies, without_a_margin
from app.kinds.backtest.rules import with_rules
from app.kinds.backtest.series import DailySeries, Side, series_names
from app.kinds.kind import Analysis
from app.reading.dates import date_labels
from marginproof import AccountsResult, BacktestResult, Comparison, TestResult, Verdict
from marginproof.analyses.backtest import PooledDisclosure, Rule, combine_backtests
from marginproof.core.arrays import Flags
from marginproof.core.progress import Progress, stages, steps
from marginproof.core.warnings import unless_implausible

FIGURES = [field.name for field in fields(BacktestResult)]


@dataclass(frozen=True, kw_only=True)
class SeriesResult(BacktestResult):
    """One account, model and side. Its days are the series resource named by its position in the list."""

    account: str | None
    model: str
    side: Side
    basis: str | None  # The header of its P&L, where there are several.
    is_total: bool = False  # Of the other accounts, and so kept out of what is pooled.
    flags_only: bool  # If so, nothing is known of amounts.
    super_confidence: float | None
    first_date: str | None
    last_date: str | None
    adjusted_p_value: float | None


class GlobalResult(BaseModel):
    """All accounts under one model and side."""

    model: str
    side: Side
    basis: str | None
    horizon: int
    confidence: float
    accounts: int
    verdict: Verdict
    tests: dict[str, TestResult]
    failing: list[str]
    most_accounts_uncovered: list[HouseDay]
    most_money_uncovered: list[HouseDay]


@dataclass(frozen=True, kw_only=True)
class RivalModels(Comparison):
    account: str | None
    side: Side
    basis: str | None
    horizon: int


class BacktestDocument(BaseModel):
    verdict: Verdict
    series: list[SeriesResult] = Field([], description="Left out with view=summary, like `comparisons`.")
    global_: GlobalResult | None = Field(alias="global")
    further_globals: list[GlobalResult] = Field(description="With several models or sides, those after the first.")
    comparisons: list[RivalModels] = []
    rules: list[Rule] = Field([], description="With a preset. A summary keeps those that name no account.")
    disclosures: list[PooledDisclosure] = Field([], description="A clearing house's, at each quarter-end.")
    remedy: SeriesRemedy | None = Field(None, description="With challengers.")
    further_remedies: list[SeriesRemedy] = Field([], description="Those of further sides, models or failing accounts.")


def analyse(series: list[DailySeries], options: BacktestOptions, progress: Progress) -> Analysis:
    labelled: dict[DailySeries, SeriesResult] = {}
    houses: list[GlobalResult] = []
    results: list[BacktestResult | AccountsResult] = []
    groups = _grouped(series, lambda one: (one.terms, one.is_total))
    heat_maps: Json = {}
    to_remedy: dict[DailySeries, bool] = {}  # Whether each fails.
    testing, comparing, searching = stages(progress, [97, 3, 50 * options.challengers])
    for group, report in zip(groups, stages(testing, [len(group) for group in groups]), strict=True):
        first = group[0]
        super_confidence = next(filter(None, (one.super_confidence for one in group)), None)
        parameters = options.parameters(first.confidence, super_confidence, first.horizon)
        arguments: Json = (
            vars(parameters)
            | {"progress": report, "check_data": False}
            | ({"dq_regressors": ()} if first.flags_only else {})
        )
        if len(group) == 1:
            arguments |= first.extras
            result = marginproof.backtest(first.pnl, first.margin, dates=first.dates, **arguments)
            labelled[first] = _labelled(result, first, None)
            to_remedy[first] = result.verdict.outcome == "fail"
            results.append(result)
            continue
        house = House.of(group)
        tested = marginproof.backtest_accounts(**house.arguments() | arguments)
        for one, name in zip(group, house.names, strict=True):
            labelled[one] = _labelled(tested.accounts[name], one, tested.adjusted_p_values[name])
        heat_maps[f"accounts-{len(houses)}"] = house.heat_map()
        houses.append(_global_result(house, tested))
        results.append(tested)
        by_name = dict(zip(house.names, group, strict=True))
        to_remedy |= {by_name[name]: True for name in (house.names if first.is_built else tested.to_remedy)}

    pooled = "the other accounts" if any(one.is_total for one in series) else None
    keys = [vars(group[0]) | ({"account": pooled} if len(group) > 1 else {}) for group in groups]
    verdict, counts = combine_backtests(dict(zip(series_names(keys), results, strict=True)), options.significance)
    stored = {str(position): _days(one, labelled[one].days.stressed) for position, one in enumerate(series)}
    rules, pictures, warnings = with_rules(series, options)
    remedies, candidates, doubts = with_remedies(series, to_remedy, searching) if options.challengers else ({}, {}, [])
    if series[0].is_built:
        verdict = without_a_margin(verdict, remedies["remedy"])
    document = (
        rules
        | remedies
        | {
            "verdict": verdict,
            "series": [labelled[one] for one in series],
            "global": houses[0] if houses else None,
            "further_globals": houses[1:],
            "comparisons": _comparisons(series, options, comparing),
        }
    )
    return Analysis(
        BacktestDocument.model_validate(document), stored | heat_maps | pictures | candidates, warnings + doubts, counts
    )


def _grouped(series: list[DailySeries], key: Callable[[DailySeries], Hashable]) -> list[list[DailySeries]]:
    groups = defaultdict(list)
    for one in series:
        groups[key(one)].append(one)
    return list(groups.values())


def _global_result(house: House, result: AccountsResult) -> GlobalResult:
    first, codes = house.accounts[0], [code for one in house.accounts for code in one.warning_codes]
    by_count, by_money = house.worst_days()
    return GlobalResult(
        model=first.model,
        side=first.side,
        basis=first.basis,
        horizon=first.horizon,
        confidence=first.confidence,
        accounts=len(house.accounts),
        verdict=unless_implausible(result.verdict, codes, result.tally.sentence),
        tests=result.tests,
        failing=list(result.failing),
        most_accounts_uncovered=by_count,
        most_money_uncovered=by_money,
    )


def _comparisons(series: list[DailySeries], options: BacktestOptions, progress: Progress) -> list[RivalModels]:
    comparisons = []
    for rivals, _ in steps(_grouped(series, lambda one: (one.account, one.terms[1:])), progress):
        if len(rivals) < 2 or rivals[0].flags_only:
            continue
        common = reduce(np.intersect1d, (one.days for one in rivals))
        first, shared = rivals[0], {one: np.isin(one.days, common) for one in rivals}
        pnl, margins = first.pnl[shared[first]], {one.model: one.margin[shared[one]] for one in rivals}
        if not common.size or not all(np.array_equal(one.pnl[shared[one]], pnl) for one in rivals):
            continue
        comparison = marginproof.compare_margins(
            pnl,
            margins,
            first.confidence,
            first.span,
            options.simulations,
            options.seed,
            benchmark=options.benchmark if options.benchmark in margins else None,
            margin_sign="positive",
            significance=options.significance,
        )
        comparisons.append(RivalModels(**vars(comparison), **_parts(first, "account", "side", "basis", "horizon")))
    return comparisons


def _labelled(result: BacktestResult, series: DailySeries, adjusted_p_value: float | None) -> SeriesResult:
    first, last = (None, None) if series.dates is None else _period(series.dates[0], series.dates[-1])
    identity = _parts(series, "account", "model", "side", "basis", "is_total", "flags_only", "super_confidence")
    figures = _parts(_without_amounts(result) if series.flags_only else result, *FIGURES)
    if series.warning_codes:
        figures["verdict"] = unless_implausible(result.verdict, series.warning_codes, result.tally.sentence)
    labels: Json = {"first_date": first, "last_date": last, "adjusted_p_value": adjusted_p_value}
    return SeriesResult(**figures, **identity, **labels).carrying(days=result.days)


@lru_cache(maxsize=256)
def _period(first: np.datetime64, last: np.datetime64) -> list[str]:
    return date_labels(np.array([first, last]))


def _parts(record: object, *names: str) -> Json:
    return {name: getattr(record, name) for name in names}


def _without_amounts(result: BacktestResult) -> BacktestResult:
    unknown: Json = dict.fromkeys(vars(result.procyclicality))
    return replace(
        result,
        margin_factor=None,
        addon_to_target=None,
        disclosure=replace(result.disclosure, largest_uncovered_loss=None, average_uncovered_loss=None),
        procyclicality=replace(result.procyclicality, **unknown),
    )


def _days(series: DailySeries, stressed: Flags) -> Json:
    marks = {"exceedance": series.hits.view(np.int8), "stressed": stressed.view(np.int8)}
    amounts = {"pnl": series.pnl, "margin": series.margin}
    if series.flags_only:
        amounts = dict.fromkeys(amounts, np.full(series.pnl.size, np.nan))
    return {"date": series.dates, **amounts, **marks, **series.extras}
