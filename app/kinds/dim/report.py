"""What the report's template needs, and its tables for export. The two of forecasts are what im-forecast reads."""

from functools import partial

from app.core.documents import Json
from app.kinds.dim import charts
from app.reports.selection import in_parts
from app.reports.stored import Sheet, Stored
from app.reports.tables import Parts, Rows, columns_as_rows, paths_in
from marginproof.analyses.dim import FAN_LEVELS, MODELS
from marginproof.core.conventions import SIDES

MAX_ROWS = 13
TESTS = {
    "posted_coverage": ("Posted coverage", "Do falls in value exceed the margin too often, in any band of value?"),
    "received_coverage": ("Received coverage", "Do rises in value exceed the margin too often, in any band of value?"),
}


SUMMARY = paths_in(
    "date dates paths verdict.outcome",
    *(f"{side}.{name}" for side in SIDES for name in ("today", "scaling", "peak", "peak_date")),
    "exposure.without_margin exposure.with_margin floored_share",
)
BY_SIDE = ("alpha", *MODELS, *(f"q{100 * level:02.0f}" for level in FAN_LEVELS))
MARGIN = paths_in(
    "date days period_days zero_order floored_share", *(f"{side}_{name}" for side in SIDES for name in BY_SIDE)
)
EXPOSURE = ("date", "uncollateralised", "without_margin", "with_margin")
FORECAST = ("date", "horizon", "side", "forecast", "realised")


def report(run: Stored) -> Json:
    titles = {f"{side}_too_low": f"{side.capitalize()} margin too low" for side in SIDES}
    return in_parts(run, run.result["portfolios"], "portfolio", _detail) | {"finding_titles": titles, "meanings": TESTS}


def _detail(run: Stored, position: int) -> Json:
    dates = charts.without_leaps(run.series(str(position)))
    forecasts = run.series(f"forecasts-{position}") if run.result["portfolios"][position]["forecasts"] else None
    return {
        "dates": dates,
        "rows": range(0, len(dates["date"]), -(-len(dates["date"]) // MAX_ROWS)),
        "fans": {side: charts.fan(dates, side, run.options["model"], forecasts) for side in SIDES},
        "models_chart": charts.models(dates),
        "scaling_chart": charts.scaling(dates),
        "classes_chart": charts.classes(dates) if len(dates["by_class"]) > 1 else None,
        "exposure_chart": charts.exposure(dates),
        "haircut_chart": charts.exposure_by_haircut(dates),
    }


def tables(run: Stored) -> dict[str, Sheet]:
    def exposure(at: int, _: Json) -> Rows:
        dates = run.series(str(at))
        return zip(*(dates[name] for name in EXPOSURE), *dates["by_haircut"], strict=True)

    def classes(at: int, _: Json) -> Rows:
        dates = run.series(str(at))
        return (
            (name, *row) for name, means in dates["by_class"].items() for row in zip(dates["date"], means, strict=True)
        )

    def forecasts(at: int, portfolio: Json, by_path: bool = False) -> Rows:
        if not portfolio["forecasts"]:
            return
        stored = run.series(f"forecasts-{at}")
        for side in SIDES:
            rows = columns_as_rows(stored[side], ("forecast", "realised", "by_path"))
            for horizon, (forecast, realised, margins) in zip(stored["horizon"], rows, strict=True):
                head = (portfolio["date"], horizon, side)
                if by_path:
                    yield from (
                        (*head, one, realised, path) for path, one in zip(stored["paths"], margins, strict=True)
                    )
                else:
                    yield (*head, forecast, realised)

    portfolios = Parts(run, run.result["portfolios"], ["portfolio"])
    haircuts = [f"haircut_{haircut:g}" for haircut in run.options["exposure_haircuts"]]
    sheets = {
        "portfolios": portfolios.summary(SUMMARY),
        "tests": portfolios.tests(),
        "margin": portfolios.series(MARGIN),
        "exposure": portfolios.stack((*EXPOSURE, *haircuts), exposure),
        "asset_classes": portfolios.stack(("asset_class", "date", "unscaled_margin"), classes),
    }
    if any(one["forecasts"] for one in portfolios.parts):
        sheets["forecasts"] = portfolios.stack(FORECAST, forecasts)
        sheets["path_forecasts"] = portfolios.stack((*FORECAST, "path"), partial(forecasts, by_path=True))
    return sheets
