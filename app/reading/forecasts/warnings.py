"""Signs that a user's forecasts would fail through a misreading, and not on their merits."""

from app.reading.forecasts.reading import OwnForecasts
from app.reading.intake import Intake
from marginproof.core.wording import quoted
from marginproof.stats.horizons import forecast_warnings


def doubt_forecasts(intake: Intake, forecasts: OwnForecasts, mpor: int | None) -> None:
    intake.add_warnings(forecast_warnings(forecasts.rows, forecasts.scenarios, mpor))
    for column in intake.columns(None) if not mpor else []:
        if "mpor" in column.name.lower() and set(column.sample) - {"0"}:
            message = f"{quoted(column.name)} is not read. If the forecasts are collateralised, set the option mpor."
            intake.warn("mpor_column", message, prominent=True)
