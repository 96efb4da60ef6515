"""Events as JSON for a program, and as words for people."""

from collections.abc import Callable, Sequence
from typing import Any

from app.core.documents import Json
from app.storage.events import Event
from marginproof.core.wording import counted, listed, printable

AMOUNTS = ("loss", "margin", "excess")
MAX_LINES = 10
# Chat services make links, mentions and emphasis of these, so users' text gets characters that only look alike.
_INERT = str.maketrans("<>[]*`~@|", "‹›［］∗ˋ∼＠∣")


def without_amounts(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: without_amounts(one) for key, one in value.items() if key not in AMOUNTS}
    return list(map(without_amounts, value)) if isinstance(value, list) else value


def as_json(events: Sequence[Event], base_url: str, amounts: bool) -> Json:
    """In the shape that Standard Webhooks recommends. Its type is that of the gravest event."""
    first, documents = events[0], [event.model_dump(mode="json") for event in events]
    data = {
        "name": first.data["name"],
        "url": _link(first, base_url),
        "events": documents if amounts else without_amounts(documents),
    }
    return {"type": first.type, "timestamp": documents[0]["at"], "data": data}


def as_words(events: Sequence[Event], base_url: str, amounts: bool, *, for_chat: bool = False) -> tuple[str, str]:
    """A title, and a body."""
    inert: Callable[[str], str] = (lambda text: text.translate(_INERT)) if for_chat else str
    title = f"marginproof: {printable(events[0].data['name'], 80)}: {TITLES[events[0].type]}"
    lines = [line for event in events for line in sentences(event, amounts)]
    return inert(title), "\n".join(
        [*map(inert, lines), "", _link(events[0], base_url), f"Message {events[0].message_id}"]
    )


TITLES = {
    "monitor.alarm": "alarm",
    "monitor.failed": "not analysed",
    "monitor.late": "the feed is late",
    "monitor.rule_not_met": "a rule is no longer met",
    "monitor.zone_worse": "a worse zone",
    "monitor.exceedance": "new exceedances",
    "run.finished": "finished",
    "test": "a test",
}


def sentences(event: Event, amounts: bool) -> list[str]:
    data = event.data
    match event.type:
        case "monitor.alarm":
            whose = f", most clearly for {listed(data['accounts'])}" if data["accounts"] else ""
            return [f"The alarm was raised on {data['raised_on']}: the margin is exceeded too often{whose}."]
        case "monitor.failed":
            return ["The newest rows could not be analysed."]
        case "monitor.late":
            since = f"The data end on {data['last_date']}" if data["last_date"] else "No rows have come"
            return [f"{since}, and rows are expected every {counted(data['expect_every'], 'business day')}."]
        case "monitor.rule_not_met":
            return _list(data, "rules", "rule", "no longer met", lambda one: _joined(one["title"], one["account"]))
        case "monitor.zone_worse":
            return _list(
                data, "accounts", "account", "in a worse zone", lambda one: _joined(one["account"], one["zone"])
            )
        case "monitor.exceedance":
            return _list(data, "exceedances", "exceedance", "to explain", lambda one: _exceedance(one, amounts))
        case "run.finished":
            return [f"The outcome is {data['outcome']}." if data["outcome"] else "The data could not be analysed."]
    return ["This destination works."]


def _list(data: Json, key: str, noun: str, state: str, describe: Callable[[Json], str]) -> list[str]:
    more = [f"- and {data['count'] - MAX_LINES:,} more"] if data["count"] > MAX_LINES else []
    return [f"{counted(data['count'], noun)} {state}:", *(f"- {describe(one)}" for one in data[key][:MAX_LINES]), *more]


def _exceedance(one: Json, amounts: bool) -> str:
    money = f"a loss of {one['loss']:,.10g} against a margin of {one['margin']:,.10g}" if amounts else None
    return _joined(one["date"], one["account"], money)


def _joined(*parts: str | None) -> str:
    return ", ".join(filter(None, parts))


def _link(event: Event, base_url: str) -> str:
    return base_url.rstrip("/") + event.data["path"]
