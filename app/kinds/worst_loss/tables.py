"""The report's tables, for export."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from app.core.documents import Json
from app.kinds.worst_loss.report import acceptable_range
from app.reports.fits import FIT_FIELDS, fit_rows
from app.reports.stored import Sheet, Stored
from app.reports.tables import TEST_FIELDS, Parts, Rows, columns_as_rows, paths_in, pick, test_rows

KEY = ("model", "parameter")
CANDIDATE = paths_in(
    "acceptable rank tests.chi_square.statistic tests.chi_square.p_value tests.berkowitz.p_value offsets_rejecting",
    "beyond_99 mean_volatility latest_volatility procyclicality.peak_to_trough",
    *(f"procyclicality.largest_rise_{span}" for span in ("1_day", "5_days", "30_days")),
)
RANKED = ("rank", "name", "procyclicality.peak_to_trough", "beyond_99")
PARAMETERS = ("omega", "alpha", "gamma", "beta", "converged", "on_boundary")


def tables(run: Stored) -> dict[str, Sheet]:
    studies, common = run.result["studies"], run.result["common"]
    by_series = Parts(run, studies, ["name"], "series").stack

    def by_candidate(header: Iterable[str], rows: Callable[[Json], Rows]) -> Sheet:
        return by_series(
            [*KEY, *header], lambda _, s: ([*pick(c, KEY), *r] for c in s["candidates"].values() for r in rows(c))
        )

    sheets = {
        "sweeps": by_series(("model", "acceptable", "best"), lambda _, study: _sweep_rows(study)),
        "ranking": by_series(
            [*RANKED, "doubts"],
            lambda _, s: ([*pick(c, RANKED), " ".join(c["doubts"])] for c in map(s["candidates"].get, s["ranking"])),
        ),
        "candidates": by_candidate(CANDIDATE, lambda candidate: [pick(candidate, CANDIDATE)]),
        "tests": by_candidate(TEST_FIELDS, lambda candidate: test_rows(candidate["tests"])),
        "offsets": by_candidate(
            ("offset", "chi_square", "berkowitz"),
            lambda c: (
                [at, *pair] for at, pair in enumerate(columns_as_rows(c["offsets"], ("chi_square", "berkowitz")))
            ),
        ),
        "periods": by_series(
            ("date", "price", "worst_loss", "model", "volatility", "pit"),
            lambda at, study: _period_rows(run.series(str(at)), study["leading"]),
        ),
    }
    if studies[0]["fits"]:
        sheets["fits"] = by_series(("model", *FIT_FIELDS), lambda _, study: fit_rows(study["fits"]))
        sheets["parameters"] = by_series(
            ("model", "date", *PARAMETERS), lambda at, study: _parameter_rows(run.series(str(at)), study["fits"])
        )
    return ({"common": Sheet(("model", "acceptable", "best"), _sweep_rows(common))} if common else {}) | sheets


def _sweep_rows(holder: Json) -> Rows:
    return ([model, acceptable_range(sweep), sweep["best"]] for model, sweep in holder["sweeps"].items())


def _period_rows(periods: Json, key: str) -> Rows:
    columns = [periods[name] for name in ("date", "price", "worst_loss", f"{key} volatility", f"{key} pit")]
    return ([*row[:3], key, *row[3:]] for row in zip(*columns, strict=True))


def _parameter_rows(periods: Json, models: Iterable[str]) -> Iterator[list[Any]]:
    for model in models:
        if f"{model} alpha" in periods:
            rows = columns_as_rows(periods, ["date", *(f"{model} {name}" for name in PARAMETERS)])
            yield from ([model, *row] for row in rows)
