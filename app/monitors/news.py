"""What an evaluation changed, and which of that is news. Loading history is not."""

from collections.abc import Callable
from datetime import date, timedelta

from sqlalchemy import RowMapping

from app.core.documents import Json
from app.storage import events
from app.storage.documents import now
from app.storage.events import EventType

MAX_DAYS_AT_ONCE = 10  # More new days than this, for the average account, are a load of history.
RECENT, LATE_ROWS = timedelta(days=14), timedelta(days=31)
MAX_LISTED = 100
ZONES = ("green", "yellow", "red")


def news_test(previous: Json | None, evaluation: Json) -> Callable[[str], bool]:
    """Whether something on a date is news."""
    if not previous:
        return lambda day: False
    added = evaluation["observations"] - previous["observations"]
    if added > MAX_DAYS_AT_ONCE * evaluation["accounts"]:  # A feed that catches up may still end with news.
        first = now().date() - RECENT
    elif added > 0:
        first = min(date.fromisoformat(previous["last_date"]), date.fromisoformat(evaluation["last_date"])) - LATE_ROWS
    else:  # A restatement, of any day.
        first = date.min
    return lambda day: day >= first.isoformat()


def standing_of(result: Json) -> Json:
    """The accounts that are not green and the rules that are not met, for the next evaluation to compare."""
    zones: dict[str, str] = {}
    for one in result["series"]:
        zone, account = (one["traffic_light"]["last_250"] or one["traffic_light"]["full"])["zone"], one["account"] or ""
        if zone != "green":
            zones[account] = max(zone, zones.get(account, zone), key=ZONES.index)
    unmet = [rule for rule in result.get("rules", []) if rule["met"] is False]
    rules = {f"{rule['key']} {rule['side']} {rule['account']}": rule for rule in unmet}
    return {
        "zones": zones,
        "unmet": {key: {name: rule[name] for name in ("key", "title", "account")} for key, rule in rules.items()},
    }


def happenings(
    monitor: RowMapping, evaluation: Json, before: Json, after: Json, opened: list[Json]
) -> dict[EventType, Json]:
    """`before` and `after` are standings. One that an earlier release left does not say which rules were met."""
    about = events.about_monitor(monitor["id"], monitor["name"]) | {"last_date": evaluation["last_date"]}
    alarm, happened = evaluation["alarm"], {}
    worse = [
        {"account": account or None, "zone": zone}
        for account, zone in after["zones"].items()
        if "zones" in before and ZONES.index(zone) > ZONES.index(before["zones"].get(account, "green"))
    ]
    lists: dict[tuple[EventType, str], list[Json]] = {
        ("monitor.exceedance", "exceedances"): [_exceedance(entry) for entry in sorted(opened, key=_by_excess)],
        ("monitor.zone_worse", "accounts"): worse,
        ("monitor.rule_not_met", "rules"): [
            rule for key, rule in after["unmet"].items() if key not in before.get("unmet", [key])
        ],
    }
    for (kind, key), items in lists.items():
        if items:
            happened[kind] = about | {"count": len(items), key: items[:MAX_LISTED]}
    if alarm["raised"] and not monitor["alarm_raised"]:
        happened["monitor.alarm"] = about | {"raised_on": alarm["raised_on"], "accounts": alarm["leading_accounts"]}
    return happened


def _by_excess(entry: Json) -> float:
    return entry["margin"] - entry["loss"]


def _exceedance(entry: Json) -> Json:
    figures = {name: entry[name] for name in ("id", "date", "loss", "margin")}
    return figures | {"account": entry["account"] or None, "excess": entry["loss"] - entry["margin"]}
