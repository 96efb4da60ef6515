"""The library calls, and the result as it is stored."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from pydantic import BaseModel, Field

import marginproof
from app.core.documents import Json
from app.kinds.backtest.house import HouseDay, heat_map, worst_days
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.series import DailySeries, Side, series_names
from app.kinds.kind import Analysis, Progress
from app.reading.dates import date_labels
from marginproof import BacktestResult, Comparison, TestResult, Verdict
from marginproof.analyses.backtest.accounts import MANY, examine_panel
from marginproof.analyses.backtest.panel import Member, Panel
from marginproof.core.warnings import unless_implausible
from marginproof.stats.margin.case import Case, Parameters
from marginproof.stats.margin.run import examine
from marginproof.stats.margin.several import Judged, bare_counts, combine_margins
from marginproof.stats.margin.tally import Tally


@dataclass(frozen=True, kw_only=True)
class SeriesResult(BacktestResult):
    """One account, model and side. Its days are the series resource named by its position in the list."""

    account: str | None
    model: str
    side: Side
    super_confidence: float | None
    first_date: str | None
    last_date: str | None
    adjusted_p_value: float | None


class GlobalResult(BaseModel):
    """All accounts under one model and side."""

    model: str
    side: Side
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


class BacktestDocument(BaseModel):
    verdict: Verdict
    series: list[SeriesResult]
    global_: GlobalResult | None = Field(alias="global")
    further_globals: list[GlobalResult] = Field(description="With several models or sides, those after the first.")
    comparisons: list[RivalModels]


def analyse(series: list[DailySeries], options: BacktestOptions, progress: Progress) -> Analysis:
    results: dict[DailySeries, SeriesResult] = {}
    houses: list[GlobalResult] = []
    cases: dict[DailySeries, Case] = {}
    groups = _grouped(series, lambda one: (one.model, one.side, one.confidence))
    heat_maps, parts = {}, []
    for group in groups:

        def report(share: float, done: int = len(results), size: int = len(group)) -> None:
            progress(0.97 * (done + share * size) / len(series))

        cases |= {one: _case(one, options, among_many=len(group) > MANY) for one in group}
        if len(group) == 1:
            result = examine(cases[group[0]], group[0].dates, report)
            results[group[0]] = _labelled(result, group[0], None)
            verdict = result.verdict
            parts.append(Judged.series(result, options.significance))
        else:
            house, members, heat_maps[f"accounts-{len(houses)}"] = _analyse_house(group, cases, report)
            results |= members
            verdict, tally = house.verdict, Tally.total([cases[one].tally for one in group])
            parts.append(Judged(verdict, tally))
            codes = [code for one in group for code in one.warning_codes]
            houses.append(house.model_copy(update={"verdict": unless_implausible(verdict, codes, tally.sentence)}))

    names = series_names(
        [(group[0].account if len(group) == 1 else None, group[0].model, group[0].side) for group in groups]
    )
    if len(parts) > 1:
        verdict = combine_margins(dict(zip(names, parts, strict=True)), options.significance)
    document = {
        "verdict": verdict,
        "series": [results[one] for one in series],
        "global": houses[0] if houses else None,
        "further_globals": houses[1:],
        "comparisons": _comparisons(series, options, progress),
    }
    days = {str(position): _days(one, cases[one]) for position, one in enumerate(series)}
    counts = parts[0].tally.sentence if len(parts) == 1 else bare_counts(dict(zip(names, parts, strict=True)))
    return Analysis(BacktestDocument.model_validate(document), days | heat_maps, counts)


def _grouped(series: list[DailySeries], key: Callable[[DailySeries], Hashable]) -> list[list[DailySeries]]:
    groups = defaultdict(list)
    for one in series:
        groups[key(one)].append(one)
    return list(groups.values())


def _case(series: DailySeries, options: BacktestOptions, among_many: bool) -> Case:
    parameters = Parameters(**options.arguments(series.confidence, series.super_confidence))
    return Case(series.pnl, series.margin, parameters, among_many=among_many, **series.extras)


def _analyse_house(
    group: list[DailySeries], cases: dict[DailySeries, Case], progress: Progress
) -> tuple[GlobalResult, dict[DailySeries, SeriesResult], Json]:
    dated = all(one.dates is not None for one in group)
    keys = [one.dates if dated and one.dates is not None else one.place + 1 for one in group]
    calendar: np.ndarray = np.unique(np.concatenate(keys))
    members = [
        Member(str(one.account), cases[one], np.searchsorted(calendar, key))
        for one, key in zip(group, keys, strict=True)
    ]
    panel = Panel(members, calendar.size, members[0].case.parameters)
    result = examine_panel(panel, calendar if dated else None, progress)
    labels = date_labels(calendar) if dated else list(map(str, calendar))
    by_count, by_money = worst_days(panel, labels)
    house = GlobalResult(
        model=group[0].model,
        side=group[0].side,
        confidence=group[0].confidence,
        accounts=len(group),
        verdict=result.verdict,
        tests=result.tests,
        failing=list(result.failing),
        most_accounts_uncovered=by_count,
        most_money_uncovered=by_money,
    )
    labelled = {
        one: _labelled(result.accounts[member.name], one, result.adjusted_p_values[member.name])
        for one, member in zip(group, members, strict=True)
    }
    return house, labelled, heat_map(panel, labels)


def _comparisons(series: list[DailySeries], options: BacktestOptions, progress: Progress) -> list[RivalModels]:
    comparisons = []
    for rivals in _grouped(series, lambda one: (one.account, one.side, one.confidence)):
        common = reduce(np.intersect1d, (one.place for one in rivals))
        if len(rivals) < 2 or not common.size:
            continue
        first, margins = rivals[0], {one.model: one.margin[np.isin(one.place, common)] for one in rivals}
        comparison = marginproof.compare_margins(
            first.pnl[np.isin(first.place, common)],
            margins,
            first.confidence,
            options.span,
            options.simulations,
            options.seed,
            benchmark=options.benchmark if options.benchmark in margins else None,
            significance=options.significance,
        )
        comparisons.append(RivalModels(**vars(comparison), account=first.account, side=first.side))
        progress(0.98)
    return comparisons


def _labelled(result: BacktestResult, series: DailySeries, adjusted_p_value: float | None) -> SeriesResult:
    first, last = (None, None) if series.dates is None else date_labels(series.dates[[0, -1]])
    identity = {name: getattr(series, name) for name in ("account", "model", "side", "super_confidence")}
    verdict = unless_implausible(result.verdict, series.warning_codes, result.tally.sentence)
    result = replace(result, verdict=verdict)
    return SeriesResult(**vars(result), **identity, first_date=first, last_date=last, adjusted_p_value=adjusted_p_value)


def _days(series: DailySeries, case: Case) -> Json:
    marks = {"exceedance": case.hits.astype(np.int8), "stressed": case.stress.days.astype(np.int8)}
    return {"date": series.dates, "pnl": series.pnl, "margin": series.margin, **marks, **series.extras}
