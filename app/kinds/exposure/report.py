"""What the report's template needs."""

from app.core.documents import Json
from app.kinds.exposure import charts
from app.reports.horizons import MAX_MAPPED, detailed, horizon_charts, overview_map
from app.reports.stored import Stored
from marginproof.analyses.exposure import OVERSTATED, UNDERSTATED


def report(run: Stored) -> Json:
    every = run.result["counterparties"]
    whole_book = run.part is None
    buffered = whole_book and run.result["buffer"]["value"] is not None
    return {
        "test": UNDERSTATED,
        "test_names": {UNDERSTATED: "Conservative portfolio test", OVERSTATED: "Prudence"},
        "finding_titles": {"understated": "Understated exposure"},
        "overview": overview_map(run, every, UNDERSTATED) if whole_book and len(every) > 1 else None,
        "most_mapped": MAX_MAPPED,
        "buffer_chart": charts.buffer_over_time(run.series("buffer")) if buffered else None,
        "share_chart": charts.contributions(every) if buffered else None,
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
