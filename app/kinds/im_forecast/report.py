"""What the report's template needs, and its tables for export."""

import numpy as np

from app.core.documents import Json
from app.kinds.im_forecast import charts
from app.reports import pit_charts
from app.reports.selection import in_parts, worst_first
from app.reports.stored import Sheet, Stored
from app.reports.tables import TEST_FIELDS, Parts, Rows, paths_in, pick, test_rows
from marginproof.core.conventions import SIDES

MAX_HORIZONS = 6
FINDINGS = {
    "biased": "Bias in the red zone",
    "inaccurate": "Errors too large",
    "too_many": "Too many exceptions",
    "imprudent": "Imprudent distribution",
    "miscalibrated": "Wrong distribution",
}
FINDINGS |= {f"{code}_lately": f"{title}, latest year" for code, title in FINDINGS.items()}
TESTS = {
    "bias": ("Bias", "Is the mean signed error beyond the green bound?"),
    "accuracy": ("Accuracy", "Is the mean absolute error beyond the red bound?"),
    "breakdown": ("Breakdown", "Are the latest forecasts far outside their claim, and outside all earlier errors?"),
    "posted_prudence": ("Prudence, posted", "Does the margin run above the paths? Running below is not penalised."),
    "received_prudence": ("Prudence, received", "Does the margin run below the paths? Running above is not penalised."),
    "posted_exceptions": ("Exceptions, posted", "Is the margin too often above its forecast?"),
    "received_exceptions": ("Exceptions, received", "Is the margin too often below its forecast?"),
    "anderson_darling": ("Anderson-Darling", "Are the PITs uniform? Two-sided, with weight on the tails."),
    "cramer_von_mises": ("Cramér-von Mises", "Are the PITs uniform? Two-sided, with even weight."),
    "kolmogorov_smirnov": ("Kolmogorov-Smirnov", "Are the PITs uniform? Two-sided, by the largest gap."),
}
ERRORS = paths_in("horizon forecasts signed signed_zone absolute absolute_zone extreme share_beyond_red lowest highest")
EXCEPTIONS = ("confidence", "count", "expected", "allowed", "haircut_to_pass", "haircut_to_target")
VERDICT = ("horizon", "forecasts", "independent", "verdict.outcome", "verdict.zone", "verdict.summary")
TERMS = ("horizon", "scaling", "speed")
EACH = ("date", "horizon", "forecast", "realised", "error", "pit", "posted_exception", "received_exception")


def report(run: Stored) -> Json:
    return in_parts(run, run.result["series"], "name", _detail) | {"finding_titles": FINDINGS, "meanings": TESTS}


def _detail(run: Stored, position: int) -> Json:
    series = run.result["series"][position]
    each = {name: np.array(values) for name, values in run.series(str(position)).items()}
    chosen = sorted(worst_first(series["assessments"])[:MAX_HORIZONS])
    return {
        "error_chart": charts.errors_by_horizon(series),
        "terms_chart": charts.term_structure(series),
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
            if series["paths"] or key == "breakdown" or key.endswith("_exceptions") == (series["basis"] == "exceptions")
        },
        "chart": charts.against_realised(each, series, along_horizon=not assessment["horizon"]),
        "histogram": pit_charts.histogram(each["pit"]) if series["paths"] else None,
        "pp_plot": pit_charts.pp_plot(each["pit"], assessment["band"]) if series["paths"] else None,
    }


def tables(run: Stored) -> dict[str, Sheet]:
    def exceptions(_: int, series: Json) -> Rows:
        for one in series["assessments"]:
            for side, counts in one["exceptions"].items():
                yield [side, one["horizon"], *pick(counts, EXCEPTIONS), one["tests"][f"{side}_exceptions"]["p_value"]]

    def tests(_: int, series: Json) -> Rows:
        return ([one["horizon"], *row] for one in series["assessments"] for row in test_rows(one["tests"]))

    def terms(_: int, series: Json) -> Rows:
        for one in series["term_structure"]["horizons"] if series["term_structure"] else ():
            yield [*pick(one, TERMS), *map(one["haircuts"].get, SIDES)]

    series = Parts(run, run.result["series"], ("portfolio", "side"))
    portfolios = Parts(run, run.result["series"], ["portfolio"])
    sheets = {
        "errors": series.listed("horizons", ERRORS),
        "exceptions": portfolios.stack(("side", "horizon", *EXCEPTIONS, "p_value"), exceptions),
        "verdicts": series.listed("assessments", VERDICT),
        "tests": series.stack(("horizon", *TEST_FIELDS), tests),
        "forecasts": series.series(EACH),
    }
    if "term_structure" in series.parts[0]:
        sheets["term_structure"] = series.stack((*TERMS, *(f"{side}_haircut" for side in SIDES)), terms)
    return sheets
