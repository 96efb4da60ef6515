"""A risk team's morning, in a browser, with real receivers; and the same with things going wrong."""

import signal
from contextlib import closing

import numpy as np
import pandas as pd
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect
from standardwebhooks import Webhook as Verifier

from app.kinds.kind import as_csv
from tests.receivers import Mailbox, Webhook
from tests.samples import CLEAN, house
from tests.servers import Server, eventually
from tests.system.test_browser import MARKUP, choose

YEAR = house(30, 250)
YEAR.loc[YEAR.account == "M7", "account"] = MARKUP


def days(dates, uncovered):
    index = pd.MultiIndex.from_product([dates, YEAR.account.unique()], names=["date", "account"])
    rows = pd.DataFrame({"pnl": 0, "margin": 3000}, index).reset_index()
    return as_csv(rows.assign(pnl=np.where(rows.account == uncovered, -9000, 1)))


def serious_faults(page):
    found = Axe().run(page).response["violations"]
    return [
        (page.url, one["id"], one["nodes"][0]["html"][:150])
        for one in found
        if one["impact"] in ("serious", "critical")
    ]


def test_from_a_backtest_to_the_months_report(tmp_path, page):
    with closing(Webhook()) as hook, closing(Mailbox()) as mail, Server(tmp_path) as server:
        secret = server.administer("notify", "add", hook.url).split()[1]
        server.administer("notify", "add", mail.url)
        faults = []

        def check():
            faults.extend(serious_faults(page))
            assert page.locator("main img[src=x], main a[*|href='/x']").count() == 0

        def append(content):
            choose(page, "day.csv", content)
            page.get_by_role("button", name="Append").click()

        # The member's last days were already bad, though not enough so for the alarm.
        history = YEAR.assign(pnl=YEAR.pnl.mask((YEAR.account == MARKUP) & (YEAR.date >= "2025-12-29"), -9000))
        page.goto(f"{server.url}/runs/{server.submit(as_csv(history), simulations=199, preset='cftc-futures')}")
        page.get_by_role("button", name="Start a monitor").wait_for()
        check()
        page.get_by_role("button", name="Start a monitor").click()
        expect(page.locator(".sentence")).to_contain_text("has not been raised")
        append(days(["2026-01-30"], MARKUP))
        expect(page.locator(".sentence")).to_contain_text("The alarm was raised on 2026-01-30")
        check()
        eventually(lambda: hook.received and mail.received)

        page.get_by_role("link", name="Monitors", exact=True).click()
        check()
        page.get_by_role("region", name="Open exceptions").get_by_role("link", name="2026-01-30").click()
        check()
        page.get_by_label("Cause").fill("Market move")
        page.get_by_label("Comment").fill(f"Spoke to them {MARKUP}")
        page.get_by_label("Status").select_option("closed")
        page.get_by_role("button", name="Save").click()
        page.get_by_label("Reason for acknowledging").fill("Margin raised by a third")
        page.get_by_role("button", name="Acknowledge the alarm").click()
        append(days(["2026-02-02"], None))
        history = page.get_by_role("region", name="History")
        history.get_by_role("link", name="2026-02-02").wait_for()
        monitor = page.url
        history.get_by_role("link", name="2026-01-30").click()
        for words in (
            "raised on 2026-01-30",
            "Margin raised by a third",
            "Market move",
            f"Spoke to them {MARKUP}",
            "Closed",
        ):
            expect(page.locator("main")).to_contain_text(words)
        check()

        failed = server.run(server.submit(b"date,pnl,margin\n01/02/2024,-5,3\n"))["id"]
        single = server.run(server.submit(CLEAN, simulations=99, challengers=True))["id"]
        others = ("/", "/runs", f"/runs/{failed}", f"/runs/{failed}/rerun", f"/runs/{single}", f"/runs/{single}/shares")
        others += ("/manual/tutorial", "/manual?q=alarm")
        for address in (f"{monitor}/exceptions", *(server.url + path for path in others)):
            page.goto(address)
            check()
        assert faults == []
        ((headers, body),), (letter,) = hook.received, mail.received
        assert Verifier(secret).verify(body, headers)["data"]["url"] == monitor
        assert (MARKUP in letter.get_body(["plain"]).get_content(), "alarm" in letter["subject"]) == (True, True)
        assert "hook-token" not in server.log.read_text() + server.administer("notify", "list")


def test_no_event_is_lost_to_kills_and_a_receiver_that_hangs_delays_nothing(tmp_path):
    with closing(Webhook(None)) as hung, closing(Webhook(503)) as down, Server(tmp_path, lease_seconds=2) as server:
        for receiver in (hung, down):
            server.administer("notify", "add", receiver.url)
        run_ids = [server.submit(CLEAN, simulations=99, notify=True)]
        eventually(lambda: hung.received and down.received)
        assert (server.run(server.submit(CLEAN, simulations=99), wait=8)["status"], len(hung.received)) == (
            "succeeded",
            1,
        )
        for delay in (0, 1):  # Before a worker has them, and while it is at work.
            run_ids += [server.submit(CLEAN, seed=seed, notify=True) for seed in range(3)]
            server.run(run_ids[-3], wait=60 * delay)
            server.signal_all(signal.SIGKILL)
            server.start()
        hung.status = down.status = 200
        assert {server.run(run_id)["status"] for run_id in run_ids} == {"succeeded"}
        events = server.client.get("/api/v1/events").json()
        assert sorted(event["data"]["run_id"] for event in events) == sorted(run_ids)
        for receiver in (hung, down):
            eventually(
                lambda r=receiver: len(r.received) > len(run_ids) == len({h["webhook-id"] for h, _ in r.received})
            )
            assert {headers["webhook-id"] for headers, _ in receiver.received} == {event["id"] for event in events}
