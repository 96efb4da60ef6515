"""One member's view of a house: its own detail and the house's totals, and nothing of any other member.

It is built from what may be shown, and not by taking out what may not.
"""

from collections import defaultdict
from collections.abc import Callable

from pydantic import TypeAdapter

from app.core.documents import Json
from app.core.options import describe_options
from app.core.problems import ProblemError
from app.kinds.backtest.accounts import remedies_of
from app.kinds.backtest.options import BacktestOptions
from app.kinds.backtest.series import series_names
from marginproof import Verdict
from marginproof.analyses.backtest import Judged, Tally, combine_margins, with_fixed_shares
from marginproof.core.wording import quoted

# The others may hold the names of columns, and so of members.
SHOWN_OPTIONS = {
    field.name for field in describe_options(BacktestOptions) if field.group not in ("Columns", "File")
} - {"benchmark"}
_VERDICT = TypeAdapter(Verdict)


def member_view(run: Json, result: Json, member: str) -> tuple[Json, Callable[[str], str | None]]:
    """The run with a result of that member's series only, and the stored name of each of its series resources."""
    positions = [at for at, one in enumerate(result["series"]) if one["account"] == member]
    if not positions:
        raise ProblemError(
            f"The run has no account {quoted(member)}.", "List its accounts first.", status=404, option="member"
        )
    own = [result["series"][at] | {"adjusted_p_value": None} for at in positions]
    remedies = [
        one | {"position": positions.index(one["position"])} for one in remedies_of(result) if one["account"] == member
    ]
    options = {
        name: value for name, value in run["options"].items() if name in SHOWN_OPTIONS and not isinstance(value, dict)
    }
    files = [
        {"name": "The house's data", "bytes": file["bytes"], "sha256": file["sha256"], "columns": [], "notes": []}
        | dict.fromkeys(("format", "compression", "encoding", "delimiter", "sheet", "header_row", "rows"))
        for file in run["input"]["files"][:1]
    ]
    assumed = ["The data state no confidence level, so it was assumed."] if run["input"].get("assumed") else []
    view: Json = (
        {name: run[name] for name in ("kind", "status", "progress", "created_at", "version", "error")}
        | {
            "id": "",  # On a public site it opens the whole run.
            "monitor_id": None,
            "abridged": False,
            "options": options,
            "input": {"files": files, "left_out": {}, "assumed": assumed},
            "warnings": [],
            "result": {
                "member": member,
                "verdict": _verdict(own, options["significance"]),
                "series": own,
                "global": None,
                "further_globals": [],
                "comparisons": [one for one in result["comparisons"] if one["account"] == member],
                "rules": [rule for rule in result.get("rules", []) if rule["account"] in (None, member)],
                "disclosures": result.get("disclosures", []),
                "remedy": next(iter(remedies), None),
                "further_remedies": remedies[1:],
                "house": _totals(result["series"], own),
            },
        }
    )
    names = {
        f"{prefix}{new}": f"{prefix}{old}"
        for new, old in enumerate(positions)
        for prefix in ("", "attribution-", "candidates-")
    }
    return view, names.get


def _verdict(series: list[Json], significance: float) -> Json:
    if len(series) == 1:
        return series[0]["verdict"]
    parts = {
        name: Judged(
            with_fixed_shares(_VERDICT.validate_python(one["verdict"]), significance),
            Tally(exceedances=one["exceedances"], observations=one["observations"], confidence=one["confidence"]),
        )
        for name, one in zip(series_names(series), series, strict=True)
    }
    return _VERDICT.dump_python(combine_margins(parts, significance), mode="json")


def _totals(every: list[Json], own: list[Json]) -> list[Json]:
    """Over the whole sample, for each margin and side that the member has."""

    def terms(one: Json) -> tuple[object, ...]:
        return tuple(one.get(part) for part in ("model", "side", "basis", "horizon", "confidence"))

    houses: dict[object, list[Json]] = defaultdict(list)
    for one in every:
        houses[terms(one)] += [] if one.get("is_total") else [one]
    return [
        {
            "name": name,
            "accounts": len(house),
            "observations": sum(one["observations"] for one in house),
            "exceedances": sum(one["exceedances"] for one in house),
        }
        for name, house in zip(series_names(own), (houses[terms(one)] for one in own), strict=True)
        if house
    ]
