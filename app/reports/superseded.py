"""Stored verdicts that failed a margin on evidence which no longer counts. They are shown as they were given."""

from app.core.documents import Json

OLD_CLUSTERS = "does not hold: its exceedances come in clusters."


def rests_on_old_evidence(verdict: Json, series: list[Json]) -> bool:
    """`series` are the backtests behind the verdict."""
    if not series or "stressed_coverage" in series[0]["tests"] or verdict["outcome"] != "fail":
        return False
    short = min(one["expected_exceedances"] for one in series) < 1

    def superseded(finding: Json) -> bool:
        pooled_count = "had more exceedances than expected" in finding["summary"]
        shortfall = finding["summary"].endswith("as far as the expected shortfall allows.")
        return finding["code"] == "clustered" or shortfall or (pooled_count and short)

    return all(map(superseded, verdict["findings"]))
