"""The report's tables, for export."""

from app.reports.horizons import series_sheets
from app.reports.stored import Sheet, Stored
from app.reports.tables import Parts, columns_as_rows, paths_in, pick

BUFFER = ("value", "uncapped", "unweighted", "capped", "origins", "eepe", "buffered_eepe", "regulatory_eepe", "reason")
SUMMARY = paths_in(
    "verdict.outcome mpor tests.conservative_portfolio.p_value capital_horizon quantile weight eepe latest_eepe error",
    "contribution share reason",
)
EXPOSURES = ("horizon", "expected_exposure", "effective_exposure", "realised_exposure", "error")
HISTORY = ("origin", "eepe", "error", "unweighted", "weighted")


def tables(run: Stored) -> dict[str, Sheet]:
    counterparties = Parts(run, run.result["counterparties"], ["name"], "counterparty")
    return {
        "buffer": Sheet(BUFFER, [pick(run.result["buffer"], BUFFER)]),
        "counterparties": counterparties.summary(SUMMARY),
        **series_sheets(counterparties),
        "profiles": counterparties.listed("profile", EXPOSURES),
        "forecasts": counterparties.series(("origin", *EXPOSURES), "forecasts-"),
        "eepe": counterparties.series(("origin", "eepe", "realised_epe", "error"), "origins-"),
        "buffer_history": Sheet(HISTORY, columns_as_rows(run.series("buffer"), HISTORY)),
    }
