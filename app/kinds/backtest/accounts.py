"""A backtest's series as a list to page, sort and search, and its result without them."""

from typing import Literal

from pydantic import BaseModel, Field

from app.core.documents import Json
from app.kinds.backtest.series import Side, series_names
from app.reports.selection import worst_first
from app.reports.stored import Stored
from marginproof.core.results import Outcome

PAGE_SIZE = 100
MAX_IN_A_SUMMARY = 12  # Of findings, remarks and failing accounts.
ROWS_SERIES = "~accounts"
BY_ACCOUNT = ("series", "comparisons")

_SORTED_BY = ("name", "adjusted_p_value", "observations", "exceedances", "coverage", "margin_factor")


class Account(BaseModel):
    """One account under one model and side."""

    position: int = Field(description="In `result.series`. It also names its days, and its part of the report.")
    name: str
    account: str | None
    model: str
    side: Side
    basis: str | None
    outcome: Outcome
    fails_only_alone: bool = Field(description="It fails on its own, but among so many chance can explain that.")
    adjusted_p_value: float | None
    confidence: float
    observations: int
    exceedances: int
    expected_exceedances: float
    coverage: float
    margin_factor: float | None
    zone: Literal["green", "yellow", "red"]


class AccountPage(BaseModel):
    accounts: list[Account]
    total: int = Field(description="How many match, on all pages.")


class AccountQuery(BaseModel, frozen=True):
    q: str = Field("", max_length=200, description="Only those whose name holds this text, in any case.")
    sort: str = Field(
        "worst", pattern=f"^-?(worst|{'|'.join(_SORTED_BY)})$", description="A field; with a minus, from the largest."
    )
    limit: int = Field(PAGE_SIZE, ge=1, le=1000)
    offset: int = Field(0, ge=0, le=10**9)


def is_summary(result: Json) -> bool:
    return "series" not in result


def houses_of(result: Json) -> list[Json]:
    return [result["global"], *result["further_globals"]] if result["global"] else []


def remedies_of(result: Json) -> list[Json]:
    return [result["remedy"], *result["further_remedies"]] if result.get("remedy") else []


def fails_only_alone(run: Stored, series: Json) -> bool:
    """Whether it fails on its own, but not once the number of series is allowed for."""
    unnamed = (series["adjusted_p_value"] or 0) > run.options["significance"]
    return series["verdict"]["outcome"] == "fail" and (unnamed or run.result["verdict"]["outcome"] != "fail")


def account_rows(run: Stored) -> list[Json]:
    """An Account for each series, worst first."""
    if is_summary(run.result):
        return run.series(ROWS_SERIES)["rows"]
    every, names = run.result["series"], series_names(run.result["series"])
    copied = [name for name in Account.model_fields if name not in ("coverage", "name")]

    def row(position: int) -> Json:
        one = every[position]
        return {name: one.get(name) for name in copied} | {
            "position": position,
            "name": names[position],
            "outcome": one["verdict"]["outcome"],
            "fails_only_alone": fails_only_alone(run, one),
            "coverage": one["coverage"]["achieved"],
            "zone": one["traffic_light"]["full"]["zone"],
        }

    return [row(position) for position in worst_first(every)]


def page_of(rows: list[Json], query: AccountQuery) -> Json:
    """An AccountPage. Rows without the figure come last either way."""
    wanted, key, descending = query.q.strip().casefold(), query.sort.removeprefix("-"), query.sort.startswith("-")
    rows = [row for row in rows if wanted in row["name"].casefold()]
    if key == "worst":
        rows = rows[::-1] if descending else rows
    else:
        known = sorted((row for row in rows if row[key] is not None), key=lambda row: row[key], reverse=descending)
        rows = known + [row for row in rows if row[key] is None]
    return {"accounts": rows[query.offset : query.offset + query.limit], "total": len(rows)}


def summary_of(result: Json) -> Json:
    """The result without what grows with the number of accounts."""

    def shortened(verdict: Json) -> Json:
        lists = {key: verdict[key][:MAX_IN_A_SUMMARY] for key in ("findings", "remarks") if key in verdict}
        return verdict | lists | {"more_findings": len(verdict["findings"][MAX_IN_A_SUMMARY:])}

    def brief(house: Json) -> Json:
        named, more = house["failing"][:MAX_IN_A_SUMMARY], house["failing"][MAX_IN_A_SUMMARY:]
        return house | {"verdict": shortened(house["verdict"]), "failing": named, "more_failing": len(more)}

    houses = [brief(house) for house in houses_of(result)]
    return {key: value for key, value in result.items() if key not in BY_ACCOUNT} | {
        "verdict": shortened(result["verdict"]),
        "global": houses[0] if houses else None,
        "further_globals": houses[1:],
        "rules": [rule for rule in result.get("rules", []) if rule["account"] is None],
        "further_remedies": [remedy | {"candidates": []} for remedy in result.get("further_remedies", [])],
        "series_count": len(result["series"]),
    }
