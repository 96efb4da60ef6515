"""The report's tables, for export."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from app.core.documents import Json
from app.kinds.backtest.accounts import fails_only_alone, houses_of, remedies_of
from app.kinds.backtest.days import Days
from app.kinds.backtest.house import HouseDay
from app.reports.plot import spells
from app.reports.stored import Sheet, Stored
from app.reports.tables import TEST_FIELDS, Parts, columns_as_rows, paths_in, pick
from marginproof.analyses.backtest import OWN, PooledDisclosure

KEY = ("account", "model", "side")
SUMMARY = paths_in(
    "confidence first_date last_date observations exceedances expected_exceedances verdict.outcome adjusted_p_value",
    "coverage.achieved coverage.lower coverage.upper margin_factor detection.detectable_rate traffic_light.full.zone",
    "traffic_light.last_250.zone",
)
RANKING = ("model", "rank", "score", "exceedances", "zone", "diebold_mariano.statistic", "diebold_mariano.p_value")
EXCEEDANCE = ("date", "loss", "margin", "uncovered", "days_since_last", "super")
RISE = paths_in("days start end rise amount volatility_change")
RULE = paths_in("key title account model side basis value limit met source detail dates")
DISCLOSURE = [field.name for field in fields(PooledDisclosure)]
TABLE_NAMES = {"disclosures": "quarter_ends"}
SPELL = ("first_date", "last_date", "days", "exceedances")
ALONE = "fails only alone: among so many, chance can explain it"


def tables(run: Stored) -> dict[str, Sheet]:
    # Runs stored before stressed days were marked keep the columns that they had.
    marks_stress = "met_target" in run.result["series"][0]
    summary = (*SUMMARY, "met_target", "note") if marks_stress else SUMMARY
    exceedance = (*EXCEEDANCE, "stressed") if marks_stress else EXCEEDANCE
    summary = (*summary, "addon_to_target") if "addon_to_target" in run.result["series"][0] else summary
    test_fields = (*TEST_FIELDS, "note") if marks_stress else TEST_FIELDS

    first, key = run.result["series"][0], _key(run.result["series"])
    summary = tuple(name for name in summary if name not in key)
    procyclicality = [f"procyclicality.{name}" for name in first["procyclicality"]]
    regulatory = [f"disclosure.{name}" for name in first["disclosure"]] + procyclicality

    noted = [one | {"note": ALONE if fails_only_alone(run, one) else None} for one in run.result["series"]]
    series = Parts(run, noted, key)
    sheets = {
        "series": series.summary(summary),
        "tests": series.tests(test_fields),
        "exceedances": series.stack(
            exceedance, lambda at, _: (pick(day, exceedance) for day in Days.load(run, at).exceedances())
        ),
        "disclosure": series.summary(regulatory),
        "rolling_coverage": series.stack(("date", "coverage"), lambda at, _: _rolling(Days.load(run, at))),
    }
    if marks_stress:
        sheets["stressed_days"] = series.stack(SPELL, lambda at, _: _stressed_spells(Days.load(run, at)))
    if "largest_rises" in first:
        sheets["largest_rises"] = series.listed("largest_rises", RISE)
    for name, columns in (("disclosures", DISCLOSURE), ("rules", RULE)):
        if records := run.result.get(name):
            sheets = {"series": sheets["series"], TABLE_NAMES.get(name, name): _flat(records, columns)} | sheets
    if remedies := [one for one in remedies_of(run.result) if one["candidates"]]:
        parts = Parts(run, remedies, [name for name in key if name in remedies[0]])
        names = list(dict.fromkeys(one["name"] for remedy in remedies for one in remedy["candidates"]))
        daily = ("date", "pnl", *sorted(names, key=lambda name: (name != OWN, name)))
        sheets["candidates"] = parts.listed("candidates", list(remedies[0]["candidates"][0]))
        sheets["candidate_margins"] = parts.stack(daily, lambda _, one: _candidate_days(run, one["position"], daily))
    if run.result["global"]:
        houses = Parts(run, houses_of(run.result), key[1:])
        sheets = {"series": sheets["series"], "global_tests": houses.tests(test_fields)} | sheets
        for worst_days in ("most_accounts_uncovered", "most_money_uncovered"):
            sheets[worst_days] = houses.listed(worst_days, list(HouseDay.model_fields))
    if comparisons := run.result["comparisons"]:
        rivals = Parts(run, comparisons, ("account", *key[2:], "benchmark")).listed(
            "models", [*RANKING, *procyclicality]
        )
        sheets = {"series": sheets["series"], "rival_models": rivals} | sheets
    return sheets


def _candidate_days(run: Stored, position: int, columns: tuple[str, ...]) -> Iterable[Sequence[Any]]:
    days = run.series(f"candidates-{position}")
    return columns_as_rows(days | {"date": days["date"] or range(1, len(days["pnl"]) + 1)}, columns)


def _flat(records: list[Json], columns: list[str]) -> Sheet:
    return Sheet(columns, (pick(record | {"dates": " ".join(record.get("dates", ()))}, columns) for record in records))


def _key(series: list[Json]) -> tuple[str, ...]:
    """Further parts are added only where the rows would otherwise be alike."""
    key: tuple[str, ...] = (*KEY, "basis") if series[0].get("basis") else KEY
    for part in ("horizon", "confidence"):
        if len({tuple(one[name] for name in key) for one in series}) < len(series):
            key += (part,) if len({one[part] for one in series}) > 1 else ()
    return key


def _rolling(days: Days) -> Iterable[list[Any]]:
    """Only the days on which it changes, which keeps a thousand accounts within one sheet."""
    known = ~np.isnan(days.rolling_coverage)
    coverage, labels = days.rolling_coverage[known], days.labels[known]
    return ([labels[day].item(), coverage[day].item()] for day in np.flatnonzero(np.diff(coverage, prepend=-1)))


def _stressed_spells(days: Days) -> Iterable[list[Any]]:
    assert days.stressed is not None
    for first, last in spells(days.stressed).tolist():
        hits = np.searchsorted(days.hit_days, last, "right") - np.searchsorted(days.hit_days, first)
        yield [days.labels[first].item(), days.labels[last].item(), last - first + 1, int(hits)]
