"""A verdict says only what was shown, wherever it appears."""

import json

import numpy as np
import pandas as pd
import pytest

from app.cli.text import as_text
from app.kinds import KINDS
from app.kinds.simulated import trading_days
from app.runs.rendering import stored_view
from benchmarks.markets import Market
from tests.samples import frame, with_hits
from tests.support import result_of, run_kind, shared


def exchange(product, multiplier, end):
    files = shared(f"data/{product.lower()}_futures.csv"), shared(f"data/wild/cme_margin_{product}.csv")
    return result_of("backtest", *files, margin_column="maintenance", multiplier=multiplier, end=end, simulations=199)


def test_the_exchanges_index_margin_fails_long_positions_on_turbulent_days_only():
    result = exchange("ES", 50, "2022-01-21")
    assert [series["verdict"]["outcome"] for series in result["series"]] == ["fail", "conservative"]
    (finding,) = result["verdict"]["findings"]
    assert finding["summary"].endswith("already turbulent it was exceeded 4 times, where 0.8 were allowed.")
    assert "long, 8 exceedances where 24.7 were expected at 99%: it is exceeded" in result["verdict"]["summary"]


def test_the_exchanges_oil_margin_is_uneven_but_holds():
    result = exchange("CL", 1000, "2022-02-07")
    assert [series["verdict"]["outcome"] for series in result["series"]] == ["pass", "conservative"]
    assert "unevenly spread" in result["verdict"]["remarks"][0]


def test_stressed_days_are_marked_in_the_series_the_exports_and_the_chart(site):
    market = Market.simulate(1000, 5)
    table = pd.DataFrame({"date": trading_days(1000), "pnl": market.pnl, "margin": market.historical_margin(0.99)})
    run = site.finished(table.to_csv(index=False).encode())
    counted = run["result"]["series"][0]["tests"]["stressed_coverage"]["details"]
    address = f"/api/v1/runs/{run['id']}"
    days = pd.DataFrame(site.client.get(f"{address}/series/0").json())
    assert (days.stressed.sum(), days.stressed @ days.exceedance) == (counted["stressed_days"], counted["exceedances"])
    spells = [row.split(",") for row in site.client.get(f"{address}/tables/stressed_days.csv").text.split()[1:]]
    assert sum(int(row[-2]) for row in spells) == counted["stressed_days"]
    assert site.client.get(f"{address}/tables/exceedances.csv").text.count("True") == counted["exceedances"]
    assert "Turbulent days" in site.client.get(f"/runs/{run['id']}").text


def test_a_rejection_for_too_few_exceedances_is_not_red(site):
    pnl, margin = with_hits(1000, [400])
    run = site.finished(pd.DataFrame({"pnl": pnl, "margin": margin}).to_csv(index=False).encode())
    page = site.client.get(f"/runs/{run['id']}").text
    assert "Too few exceedances" in page
    assert "Rejects" not in page


def test_an_account_that_fails_only_alone_is_explained_wherever_it_is_shown(site):
    accounts = []
    for number in range(20):
        pnl, margin = with_hits(500, range(number, 500, 45 if number == 3 else 125))
        accounts.append(
            pd.DataFrame({"date": trading_days(500), "account": f"A{number}", "pnl": pnl, "margin": margin})
        )
    table = pd.concat(accounts)
    run = site.finished(table.to_csv(index=False).encode())
    assert (run["result"]["verdict"]["outcome"], run["result"]["series"][3]["verdict"]["outcome"]) == ("pass", "fail")
    assert "Fails only alone" in site.client.get(f"/runs/{run['id']}").text
    assert "It fails only alone" in site.client.get(f"/runs/{run['id']}?part=3").text
    output = run_kind("backtest", table, simulations=99)
    printed = as_text(KINDS["backtest"], stored_view(vars(output), output.series.__getitem__), [])
    assert "Remark: A3 would fail if tested alone" in printed
    assert "fails only alone" in printed


SOUND = frame(600, confidence_z=2.6)


@pytest.mark.parametrize(
    ("table", "fault"),
    [
        (SOUND.assign(margin=1000 * SOUND.margin), "out of all proportion"),
        (SOUND.assign(pnl=SOUND.pnl.abs()), "sign of the P&L"),
        (SOUND.assign(margin=SOUND.margin + SOUND.pnl.abs()), "seen its own day's P&L"),
    ],
)
def test_the_headline_does_not_reassure_where_the_data_cannot_be_right(table, fault):
    output = run_kind("backtest", table, simulations=99)
    result = json.loads(output.result)
    assert output.verdict == result["verdict"] == result["series"][0]["verdict"]
    assert output.verdict["outcome"] == "inconclusive"
    assert fault in output.verdict["summary"]
    assert output.verdict["summary"].endswith("0 exceedances where 6 were expected at 99%.")


def test_only_the_series_with_wrong_data_loses_its_own_verdict():
    result = result_of("backtest", SOUND.assign(margin_cents=100 * SOUND.margin), simulations=99)
    assert [series["verdict"]["outcome"] == "inconclusive" for series in result["series"]] == [False, True]
    assert result["verdict"]["outcome"] == "inconclusive"


def test_a_failure_on_wrong_data_says_so_first():
    verdict = result_of("backtest", SOUND.assign(margin=SOUND.margin / 100), simulations=99)["verdict"]
    assert verdict["outcome"] == "fail"
    assert verdict["summary"].startswith("Check the data first")


def test_a_margin_in_other_units_than_the_prices_gets_no_verdict():
    prices = 100 + np.random.default_rng(0).normal(size=700).cumsum()
    table = pd.DataFrame({"date": trading_days(700), "close": prices, "margin": 5000.0})
    assert result_of("coverage", table, shocks="normal", simulations=99)["verdict"]["outcome"] == "inconclusive"
