"""The titles of the findings about a margin."""

from app.core.documents import Json

FINDINGS = {
    "too_many": "Too many exceedances",
    "clustered": "Clustered exceedances",
    "too_severe": "Severe losses",
    "account": "A failing account",
}


def finding_titles(series: list[Json]) -> dict[str, str]:
    """`clustered` rests on stressed coverage in the backtests that have that test."""
    stressed = bool(series) and "stressed_coverage" in series[0]["tests"]
    return FINDINGS | {"clustered": "Uncovered on turbulent days"} if stressed else FINDINGS
