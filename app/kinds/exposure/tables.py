"""The report's tables, for export."""

from app.reports.exports import pick
from app.reports.horizons import series_sheets, stored_columns
from app.reports.stored import Sheet, Stored

BUFFER = ("value", "uncapped", "unweighted", "capped", "origins", "eepe", "buffered_eepe", "regulatory_eepe", "reason")
SUMMARY = (
    *("verdict.outcome", "mpor", "tests.conservative_portfolio.p_value", "capital_horizon", "quantile", "weight"),
    *("eepe", "latest_eepe", "error", "contribution", "share", "reason"),
)
EXPOSURES = ("horizon", "expected_exposure", "effective_exposure", "realised_exposure", "error")
HISTORY = ("origin", "eepe", "error", "unweighted", "weighted")


def tables(run: Stored) -> dict[str, Sheet]:
    every, history = run.result["counterparties"], run.series("buffer")
    profiles = ([one["name"], *pick(point, EXPOSURES)] for one in every for point in one["profile"])
    return {
        "buffer": Sheet(BUFFER, [pick(run.result["buffer"], BUFFER)]),
        "counterparties": Sheet(["counterparty", *SUMMARY], (pick(one, ["name", *SUMMARY]) for one in every)),
        **series_sheets(run, "counterparty", every),
        "profiles": Sheet(["counterparty", *EXPOSURES], profiles),
        "forecasts": stored_columns(run, "forecasts", "counterparty", every, ("origin", *EXPOSURES)),
        "eepe": stored_columns(run, "origins", "counterparty", every, ("origin", "eepe", "realised_epe", "error")),
        "buffer_history": Sheet(HISTORY, zip(*(history.get(name, []) for name in HISTORY), strict=True)),
    }
