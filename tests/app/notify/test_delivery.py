import json
import logging
from contextlib import closing
from datetime import timedelta

import pytest
from sqlalchemy import func, select, update
from standardwebhooks import Webhook as Verifier

from app.core.problems import ProblemError
from app.notify.courier import Courier
from app.notify.messages import as_words
from app.notify.sending import new_secret, shown
from app.storage import deliveries, events, schema
from app.storage.documents import now
from tests.receivers import Mailbox, Webhook
from tests.servers import eventually

HOSTILE = "<!channel> [pay](http://x.test) <b>"
EXCEEDANCE = {"date": "2026-01-02", "account": HOSTILE, "loss": 98765, "margin": 54321, "excess": 44444}
DATA = {"name": HOSTILE, "path": "/monitors/1", "count": 1, "exceedances": [EXCEEDANCE]}


def add(site, url, workspace="local", amounts=False):
    with site.database.write() as connection:
        deliveries.add_destination(connection, workspace, url, secret := new_secret(url), None, amounts)
    return secret


def happen(site):
    with site.database.write() as connection:
        events.record(connection, "local", None, {"monitor.exceedance": DATA})


def owed(site):
    with site.database.read() as connection:
        return connection.scalar(select(func.count()).select_from(schema.deliveries))


def test_a_message_is_signed_goes_only_to_its_workspace_and_holds_amounts_only_if_allowed(site):
    with closing(Webhook()) as plain, closing(Webhook()) as trusted, closing(Mailbox()) as mail:
        secrets = [add(site, plain.url), add(site, trusted.url, amounts=True), add(site, mail.url)]
        add(site, plain.url, "theirs")
        happen(site)
        Courier(site.database, site.settings).dispatch()
        eventually(lambda: not owed(site), 20)
    for receiver, secret, amounts in zip((plain, trusted), secrets, (False, True), strict=False):
        ((headers, body),) = receiver.received
        message = Verifier(secret).verify(body, headers)
        assert (message["data"]["url"], b"98765" in body) == ("http://127.0.0.1:8000/monitors/1", amounts)
    (letter,) = mail.received
    assert HOSTILE in letter.get_body(["plain"]).get_content()
    assert (
        "98,765" in letter.as_string(),
        "<b>" in letter.get_body(["html", "plain"]).get_content().replace(HOSTILE, ""),
    ) == (False, False)
    assert not letter.get_body(["html"]) or "<b>" not in letter.get_body(["html"]).get_content()


@pytest.mark.parametrize("status", [500, 307])
def test_a_failure_shows_and_is_retried_later_under_the_same_id(site, caplog, status):
    courier = Courier(site.database, site.settings)
    with closing(Webhook(status)) as receiver, caplog.at_level(logging.DEBUG):
        secret = add(site, receiver.url)
        happen(site)
        courier.dispatch()
        page = eventually(lambda: f"answered {status}" in (text := site.client.get("/monitors").text) and text)
        courier.dispatch()
        assert (len(receiver.received), "marginproof_messages_failing 1.0" in site.client.get("/metrics").text) == (
            1,
            True,
        )
        receiver.status = 200
        with site.database.write() as connection:
            connection.execute(update(schema.deliveries).values(due_at=now() - timedelta(seconds=1)))
        eventually(lambda: courier.dispatch() or not owed(site), 20)
    assert [json.loads(body)["data"]["events"][0]["id"] for _, body in receiver.received] == [
        receiver.received[0][0]["webhook-id"]
    ] * 2
    assert [word for word in (secret, "hook-token") if word in page + caplog.text] == []


def test_an_event_goes_with_its_transaction(site):
    add(site, "http://127.0.0.1:9/")
    with pytest.raises(ZeroDivisionError), site.database.write() as connection:
        events.record(connection, "local", None, {"monitor.exceedance": DATA})
        raise ZeroDivisionError
    assert (owed(site), site.client.get("/api/v1/events").json()) == (0, [])


def test_names_make_no_link_or_mention_in_a_chat_and_a_listing_shows_no_token():
    event = events.Event(id="1", type="monitor.exceedance", at=now(), message_id="1", monitor_id=None, data=DATA)
    assert not set("<>[]") & set("".join(as_words([event], "http://host", True, for_chat=True)))
    slack = "slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ"
    assert shown({"url": slack, "secret": new_secret(slack), "label": None}) == "slack"
    with pytest.raises(ProblemError):
        new_secret("nonsense")
