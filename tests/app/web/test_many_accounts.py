import io
import json
from contextlib import closing

import openpyxl
import pytest

from app.core.settings import Settings
from app.kinds.kind import as_csv
from tests.samples import house
from tests.site import Site
from tests.support import result_of

ROWS = house(130, 250)
ROWS.loc[ROWS.account.isin([f"M{number}" for number in range(100, 115)]), "margin"] *= 0.4
OPTIONS = {"tests": "verdict", "simulations": 999, "confidence": 0.99}


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    with closing(Site(Settings(data_dir=tmp_path_factory.mktemp("data"), workers=0))) as site:
        site.run = site.finished(as_csv(ROWS), **OPTIONS)
        site.address = f"/api/v1/runs/{site.run['id']}"
        yield site


@pytest.mark.parametrize("options", [{}, {"horizon": 3, "build_pnl": True}])
def test_the_verdicts_are_those_of_the_whole_battery(options):
    rows = ROWS[ROWS.account.isin([f"M{number}" for number in range(80, 103)])]
    rows = rows.assign(super_margin=1.2 * rows.margin)
    quick, full = (result_of("backtest", rows, **OPTIONS | options | {"tests": tests}) for tests in ("verdict", "all"))
    for ours, theirs in zip([quick, *quick["series"]], [full, *full["series"]], strict=True):
        assert ours["verdict"] | {"remarks": []} == theirs["verdict"] | {"remarks": []}
    assert (len(quick["series"][0]["tests"]), quick["global"]["failing"]) == (2, full["global"]["failing"])


def test_the_whole_document_is_still_served(large):
    assert large.run["result"] == result_of("backtest", ROWS, **OPTIONS)
    assert large.client.get(f"/runs/{large.run['id']}/report.json").json() == large.run
    assert len(large.client.get(f"{large.address}/series").json()) == 131


def test_the_summary_leaves_out_the_accounts(large, site):
    answer = large.client.get(large.address, params={"view": "summary"})
    result, whole = answer.json()["result"], large.run["result"]
    assert ("series" in result, result["series_count"], len(answer.content) < 20_000) == (False, 130, True)
    assert result["verdict"]["summary"] == whole["verdict"]["summary"]
    assert len(result["global"]["failing"]) + result["global"]["more_failing"] == len(whole["global"]["failing"]) == 15
    assert large.client.get(large.address, headers={"If-None-Match": answer.headers["etag"]}).status_code == 200
    small = f"/api/v1/runs/{site.finished()['id']}"
    assert "series" not in site.client.get(small, params={"view": "summary"}).json()["result"]
    assert site.client.get(f"{small}/accounts").json()["total"] == 1


def test_accounts_are_paged_sorted_and_searched(large):
    def names(**query):
        return [row["name"] for row in large.client.get(f"{large.address}/accounts", params=query).json()["accounts"]]

    assert set(names(limit=15)) == set(large.run["result"]["global"]["failing"])
    assert sorted(names() + names(offset=100)) == names(sort="name", limit=1000) == sorted(set(ROWS.account))
    counts = (ROWS.pnl < -ROWS.margin).groupby(ROWS.account).sum()
    assert counts[names(sort="-exceedances")].tolist() == sorted(counts, reverse=True)[:100]
    assert names(q="m12", sort="name") == ["M12", *(f"M12{digit}" for digit in range(10))]
    assert large.client.get(f"{large.address}/accounts", params={"sort": "secret"}).status_code == 422


def test_an_account_gets_its_whole_battery_when_asked(large):
    alone = result_of("backtest", ROWS[ROWS.account == "M101"], **OPTIONS | {"tests": "all"})["series"][0]
    assert large.client.get(f"{large.address}/accounts/101").json()["tests"] == alone["tests"]
    assert large.client.get(f"{large.address}/accounts/130").status_code == 404
    assert "Kupiec" in large.client.get(f"/runs/{large.run['id']}?part=101").text


def test_the_report_pages_and_the_exports_hold_every_account(large):
    first, second, found = (
        large.client.get(f"/runs/{large.run['id']}{rest}").text for rest in ("", "?offset=100", "?q=M77")
    )
    assert [page.count('href="?part=') for page in (first, second, found)] == [100, 30, 1]
    assert f"And {len(large.run['result']['verdict']['findings']) - 12} more" in first
    assert "The 130 series" in large.client.get(f"/runs/{large.run['id']}/report.html").text
    book = openpyxl.load_workbook(io.BytesIO(large.client.get(f"{large.address}/tables.xlsx").content))
    assert (book["series"].max_row, book.sheetnames) == (
        131,
        json.loads(large.client.get(f"{large.address}/tables").text),
    )
