"""What the report's template needs, and its tables for export."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from app.core.documents import Json
from app.kinds.im_forecast import charts
from app.reports import pit_charts
from app.reports.exports import TEST_FIELDS, pick, stacked, test_rows
from app.reports.selection import shown, worst_first
from app.reports.stored import Sheet, Stored

MOST_HORIZONS = 6
FINDINGS = {
    "biased": "Bias in the red zone",
    "inaccurate": "Errors too large",
    "too_many": "Too many exceptions",
    "imprudent": "Imprudent distribution",
    "miscalibrated": "Wrong distribution",
}
TESTS = {
    "bias": ("Bias", "Is the mean signed error beyond the green bound?"),
    "accuracy": ("Accuracy", "Is the mean absolute error beyond the red bound?"),
    "posted_prudence": ("Prudence, posted", "Does the margin run above the paths? Running below is not penalised."),
    "received_prudence": ("Prudence, received", "Does the margin run below the paths? Running above is not penalised."),
    "posted_exceptions": ("Exceptions, posted", "Is the margin too often above its forecast?"),
    "received_exceptions": ("Exceptions, received", "Is the margin too often below its forecast?"),
    "anderson_darling": ("Anderson-Darling", "Are the PITs uniform? Two-sided, with weight on the tails."),
    "cramer_von_mises": ("Cramér-von Mises", "Are the PITs uniform? Two-sided, with even weight."),
    "kolmogorov_smirnov": ("Kolmogorov-Smirnov", "Are the PITs uniform? Two-sided, by the largest gap."),
}
ERRORS = (
    *("horizon", "forecasts", "signed", "signed_zone", "absolute", "absolute_zone"),
    *("extreme", "share_beyond_red", "lowest", "highest"),
)
EXCEPTIONS = ("confidence", "count", "expected", "allowed", "haircut_to_pass", "haircut_to_target")
VERDICT = ("horizon", "forecasts", "independent", "verdict.outcome", "verdict.zone", "verdict.summary")
EACH = ("date", "horizon", "forecast", "realised", "error", "pit", "posted_exception", "received_exception")


def report(run: Stored) -> Json:
    every = run.result["series"]
    return {
        "parts_list": every,
        "names": [one["name"] for one in every],
        "details": [_detail(run, at) for at in shown(run, every)],
        "finding_titles": FINDINGS,
        "meanings": TESTS,
    }


def _detail(run: Stored, position: int) -> Json:
    series = run.result["series"][position]
    each = {name: np.array(values) for name, values in run.series(str(position)).items()}
    chosen = sorted(worst_first(series["assessments"])[:MOST_HORIZONS])
    return {
        "position": position,
        "error_chart": charts.errors_by_horizon(series),
        "horizons": [_horizon(series, series["assessments"][at], each) for at in chosen],
    }


def _horizon(series: Json, assessment: Json, each: dict[str, np.ndarray]) -> Json:
    if assessment["horizon"]:
        each = {name: values[each["horizon"] == assessment["horizon"]] for name, values in each.items()}
    return {
        "assessment": assessment,
        # Point forecasts claim either to be accurate or to be prudent, and a test of the other claim would mislead.
        "tests": {
            key: test
            for key, test in assessment["tests"].items()
            if series["paths"] or key.endswith("_exceptions") == (series["basis"] == "exceptions")
        },
        "chart": charts.against_realised(each, series, along_horizon=not assessment["horizon"]),
        "histogram": pit_charts.histogram(each["pit"]) if series["paths"] else None,
        "pp_plot": pit_charts.pp_plot(each["pit"], assessment["band"]) if series["paths"] else None,
    }


def tables(run: Stored) -> dict[str, Sheet]:
    def exceptions(_: int, series: Json) -> Iterator[Sequence[Any]]:
        for one in series["assessments"]:
            for side, counts in one["exceptions"].items():
                yield [side, one["horizon"], *pick(counts, EXCEPTIONS), one["tests"][f"{side}_exceptions"]["p_value"]]

    def tests(_: int, series: Json) -> Iterator[Sequence[Any]]:
        return ([one["horizon"], *row] for one in series["assessments"] for row in test_rows(one["tests"]))

    def forecasts(at: int, _: Json) -> Iterator[Sequence[Any]]:
        each = run.series(str(at))
        return zip(*(each.get(name, [None] * len(each["date"])) for name in EACH), strict=True)

    every, keys = run.result["series"], ("portfolio", "side")
    return {
        "errors": stacked(every, keys, ERRORS, lambda _, one: (pick(row, ERRORS) for row in one["horizons"])),
        "exceptions": stacked(every, keys[:1], ("side", "horizon", *EXCEPTIONS, "p_value"), exceptions),
        "verdicts": stacked(every, keys, VERDICT, lambda _, one: (pick(row, VERDICT) for row in one["assessments"])),
        "tests": stacked(every, keys, ("horizon", *TEST_FIELDS), tests),
        "forecasts": stacked(every, keys, EACH, forecasts),
    }
