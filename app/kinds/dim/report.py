"""What the report's template needs."""

from app.core.documents import Json
from app.kinds.dim import charts
from app.reports.selection import in_parts
from app.reports.stored import Stored
from marginproof.core.conventions import SIDES

MAX_ROWS = 13
TESTS = {
    "posted_coverage": ("Posted coverage", "Do falls in value exceed the margin too often, in any band of value?"),
    "received_coverage": ("Received coverage", "Do rises in value exceed the margin too often, in any band of value?"),
}


def report(run: Stored) -> Json:
    titles = {f"{side}_too_low": f"{side.capitalize()} margin too low" for side in SIDES}
    return in_parts(run, run.result["portfolios"], "portfolio", _detail) | {"finding_titles": titles, "meanings": TESTS}


def _detail(run: Stored, position: int) -> Json:
    dates = run.series(str(position))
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
