"""What the report's template needs, and its tables for export."""

from app.core.documents import Json
from app.kinds.exposure import charts
from app.reports.horizons import MAX_MAPPED, POWER, detailed, horizon_charts, overview_map, power_rows, series_sheets
from app.reports.stored import Sheet, Stored
from app.reports.tables import Parts, columns_as_rows, paths_in, pick
from marginproof.analyses.exposure import OVERSTATED, UNDERSTATED

BUFFER = ("value", "uncapped", "unweighted", "capped", "origins", "eepe", "buffered_eepe", "regulatory_eepe", "reason")
SUMMARY = paths_in(
    "verdict.outcome mpor tests.conservative_portfolio.p_value capital_horizon quantile weight eepe latest_eepe error",
    "contribution share reason",
)
EXPOSURES = ("horizon", "expected_exposure", "effective_exposure", "realised_exposure", "error")
COVERING = ("value", "realised_error", "widening", "level")
HISTORY = ("origin", "eepe", "error", "unweighted", "weighted")


def report(run: Stored) -> Json:
    every = run.result["counterparties"]
    whole_book = run.part is None
    buffered = whole_book and run.result["buffer"]["value"] is not None
    return {
        "test": UNDERSTATED,
        "test_names": {UNDERSTATED: "Conservative portfolio test", OVERSTATED: "Prudence"},
        "finding_titles": {"understated": "Understated exposure"},
        "overview": overview_map(run, every, UNDERSTATED) if whole_book and len(every) > 1 else None,
        "max_mapped": MAX_MAPPED,
        "buffer_chart": charts.buffer_over_time(run.series("buffer")) if buffered else None,
        "share_chart": charts.contributions(every) if buffered else None,
        "weight_chart": charts.weight(run.options["moneyness"]) if whole_book else None,
        "details": [_detail(run, position, every[position]) for position in detailed(run, every, UNDERSTATED)],
    }


def _detail(run: Stored, position: int, counterparty: Json) -> Json:
    return {
        "position": position,
        "series": counterparty,
        "profile_chart": charts.profile(counterparty["profile"]),
        "eepe_chart": charts.eepe_over_time(run.series(f"origins-{position}")),
        "charts": horizon_charts(run, position, counterparty, UNDERSTATED),
    }


def tables(run: Stored) -> dict[str, Sheet]:
    counterparties = Parts(run, run.result["counterparties"], ["name"], "counterparty")
    covering = run.result["buffer"].get("covering")
    sheets = {
        "buffer": Sheet(BUFFER, [pick(run.result["buffer"], BUFFER)]),
        "counterparties": counterparties.summary(SUMMARY),
        **series_sheets(counterparties),
        "profiles": counterparties.listed("profile", EXPOSURES),
        "forecasts": counterparties.series(("origin", *EXPOSURES), "forecasts-"),
        "eepe": counterparties.series(("origin", "eepe", "realised_epe", "error"), "origins-"),
        "buffer_history": Sheet(HISTORY, columns_as_rows(run.series("buffer"), HISTORY)),
    }
    if covering:
        sheets["covering_buffer"] = Sheet([*COVERING, "low", "high"], [pick(covering, COVERING) + covering["interval"]])
    if power := run.result.get("power"):
        sheets["power"] = Sheet(POWER, power_rows(power))
    return sheets
