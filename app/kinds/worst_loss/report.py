"""What the report's template needs."""

from app.core.documents import Json
from app.kinds.worst_loss import charts
from app.reports.fits import parameter_chart
from app.reports.selection import chosen
from app.reports.stored import Stored
from marginproof.analyses.worst_loss import Sweep

MAX_IN_ONE_FILE = 6
TESTS = {
    "chi_square": ("χ²", "Do the worst losses fill the bins of the model's distribution evenly?"),
    "berkowitz": ("Berkowitz", "Are their normal scores centred, of unit variance and uncorrelated?"),
    "tail": ("99% margin", "Are too many worst losses beyond the model's 99th percentile? One-sided."),
}
DOUBTS = {"chi_square": "χ² rejects", "berkowitz": "Berkowitz rejects", "tail": "99% margin", "offsets": "starting day"}


def acceptable_range(sweep: Json) -> str:
    return str(Sweep(**sweep))


def report(run: Stored) -> Json:
    studies, test = run.result["studies"], run.result["test"]
    overview = len(studies) > 1 and run.part is None
    shown = chosen(run, range(len(studies)), int(len(studies) == 1), MAX_IN_ONE_FILE)
    swept = charts.swept_models(studies[0]) if overview else []
    return {
        "finding_titles": {"miscalibrated": "Worst losses depart from the model"},
        "test_meanings": TESTS,
        "doubt_names": DOUBTS,
        "acceptable_range": acceptable_range,
        "overview": overview,
        "common_charts": {model: charts.across_series(studies, model, test) for model in swept},
        "details": [_detail(studies[position], position, run.series(str(position)), test) for position in shown],
    }


def _detail(study: Json, position: int, periods: Json, test: str) -> Json:
    refitted = [model for model in study["fits"] if f"{model} alpha" in periods]
    return {
        "position": position,
        "study": study,
        "sweep_charts": {model: charts.sweep(study, model, test) for model in charts.swept_models(study)},
        "single_chart": charts.single_models(study, test),
        "histogram": charts.pit_histogram(study),
        "loss_chart": charts.worst_losses(study, periods),
        "fit_charts": {model: parameter_chart(periods, f"{model} ") for model in refitted},
    }
