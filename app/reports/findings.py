"""The findings about a margin, as today's runs and stored ones have them."""

from app.core.documents import Json

OLD_CLUSTERS = "does not hold: its exceedances come in clusters."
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


def rests_on_old_evidence(verdict: Json, series: list[Json]) -> bool:
    """Whether a stored failure rests only on evidence that no longer counts. `series` are its backtests."""
    if not series or "stressed_coverage" in series[0]["tests"] or verdict["outcome"] != "fail":
        return False
    short = min(one["expected_exceedances"] for one in series) < 1

    def superseded(finding: Json) -> bool:
        pooled_count = "had more exceedances than expected" in finding["summary"]
        shortfall = finding["summary"].endswith("as far as the expected shortfall allows.")
        return finding["code"] == "clustered" or shortfall or (pooled_count and short)

    return all(map(superseded, verdict["findings"]))
