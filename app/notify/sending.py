"""One message to one destination. An address may hold a password, so it reaches no log and no error."""

import base64
import hmac
import logging
import secrets
import time
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import urlsplit

import msgspec

from app.core.problems import ProblemError
from app.notify.messages import as_json, as_words
from app.storage.events import Event

TIMEOUT_SECONDS = 10
SECRET_PREFIX = "whsec_"


def new_secret(url: str) -> str | None:
    """For a webhook; None for an address that Apprise knows."""
    if _apprise_plugin(url):
        return None
    try:
        is_webhook = urlsplit(url).scheme in ("http", "https") and urlsplit(url).hostname
    except ValueError:
        is_webhook = False
    if not is_webhook:
        remedy = "Give https://… for a program, or an Apprise address such as mailtos://… or slack://… for people."
        raise ProblemError("That is not a destination.", remedy)
    return SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def shown(destination: Mapping[Any, Any]) -> str:
    """In many of Apprise's addresses even the host is a token."""
    parts = urlsplit(destination["url"])
    place = f"webhook at {parts.hostname}" if destination["secret"] else parts.scheme
    return f"{destination['label']} ({place})" if destination["label"] else place


def send(destination: Mapping[Any, Any], events: Sequence[Event], base_url: str) -> str | None:
    """Why it failed, if it did."""
    try:
        return (_post if destination["secret"] else _tell)(destination, events, base_url)
    except Exception as error:
        return f"It could not be reached ({type(error).__name__})."


def _post(destination: Mapping[Any, Any], events: Sequence[Event], base_url: str) -> str | None:
    """Signed as Standard Webhooks specifies."""
    import requests

    logging.getLogger("urllib3").setLevel(logging.CRITICAL)
    body = msgspec.json.encode(as_json(events, base_url, destination["amounts"]))
    message_id, timestamp = events[0].message_id, str(int(time.time()))
    key = base64.b64decode(destination["secret"].removeprefix(SECRET_PREFIX))
    signature = base64.b64encode(hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")).decode()
    headers = {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{signature}",
    }
    # A redirect would be an address that the operator did not set.
    with requests.post(
        destination["url"], body, headers=headers, timeout=TIMEOUT_SECONDS, allow_redirects=False, stream=True
    ) as answer:
        return None if 200 <= answer.status_code < 300 else f"It answered {answer.status_code}."


def _tell(destination: Mapping[Any, Any], events: Sequence[Event], base_url: str) -> str | None:
    import apprise

    title, body = as_words(
        events, base_url, destination["amounts"], for_chat=not destination["url"].startswith("mailto")
    )
    sender = apprise.Apprise(_apprise_plugin(destination["url"]))
    return (
        None if sender.notify(body, title, body_format=apprise.NotifyFormat.TEXT) else "It was refused, or not reached."
    )


def _apprise_plugin(url: str) -> Any:
    import apprise  # It is slow to import.

    logging.getLogger("apprise").disabled = True
    return apprise.Apprise.instantiate(url)
