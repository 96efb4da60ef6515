import io
import json

import numpy as np
import pandas as pd
import pytest

import marginproof
from app.kinds import KINDS
from tests.samples import frame
from tests.support import problem_of, result_of, run_kind, shared

ASKED = {"challengers": True, "tests": "verdict", "confidence": 0.99}
(LAGGING,) = KINDS["backtest"].example("lagging").files().values()


@pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
def test_a_failed_report_offers_a_remedy_in_one_click_and_its_margins_export(site):
    first = site.finished(LAGGING.to_csv(index=False).encode())
    assert f'action="/runs/{first["id"]}/rerun"' in site.client.get(f"/runs/{first['id']}").text
    page = site.client.post(f"/runs/{first['id']}/rerun", data={"challengers": "true"}).headers["location"]
    site.work()
    run = site.client.get(f"/api/v1{page}").json()
    remedy = marginproof.backtest(LAGGING.pnl, LAGGING.margin, challengers=True, tests="verdict").remedy
    assert (run["result"]["remedy"]["summary"], run["input"]["assumed"]) == (remedy.summary, first["input"]["assumed"])
    assert remedy.summary in site.client.get(page).text
    exported = pd.read_csv(io.BytesIO(site.client.get(f"/api/v1{page}/tables/candidate_margins.csv").content))
    for name, margins in remedy.margins.items():
        np.testing.assert_allclose(exported[name], margins)


def test_without_a_margin_nothing_is_passed_but_one_is_chosen():
    result = result_of("backtest", LAGGING[["date", "pnl"]], **ASKED)
    assert (result["verdict"]["outcome"], result["remedy"]["advice"]) == ("inconclusive", "choose")
    assert result["verdict"]["summary"].startswith("No margin was given")
    assert "need 250" in problem_of("backtest", LAGGING[["date", "pnl"]][:200], **ASKED)["cause"]


def test_prices_are_modelled_as_returns_and_days_before_the_start_warm_the_models_up():
    prices = frame(1500).assign(price=lambda rows: 100 * np.exp((rows.pnl / rows.margin).cumsum() / 50))
    output = run_kind("backtest", prices[["date", "price"]], start=prices.date[600], horizon=2, **ASKED)
    moves = -prices.price.diff()
    expected = marginproof.standard_margins(moves, horizon=2, build_pnl=True, position=prices.price.shift())
    assert json.loads(output.series["candidates-1"])["fhs"] == pytest.approx(expected["fhs"][600:-1])
    (short,) = json.loads(output.result)["further_remedies"]
    tomorrow = next(one["tomorrow"] for one in short["candidates"] if one["name"] == "fhs")
    assert tomorrow == pytest.approx(expected.tomorrow["fhs"] * prices.price.iloc[-1] / prices.price.iloc[-2])


def test_a_house_gets_remedies_for_its_failing_accounts():
    rows = pd.concat([LAGGING.assign(account="A", margin=3 * LAGGING.margin), LAGGING.assign(account="B")])
    rows = rows.drop(columns="super_margin").assign(margin=lambda rows: 0.8 * rows.margin, position=2)
    result = result_of("backtest", rows, **ASKED)
    assert (result["remedy"]["account"], result["further_remedies"]) == ("B", [])
    assert "fhs_unscaled" in [one["name"] for one in result["remedy"]["candidates"]]


def test_it_says_what_would_have_covered_the_es_futures_stressed_days():
    files = shared("data/es_futures.csv"), shared("data/wild/cme_margin_ES.csv")
    remedy = result_of("backtest", *files, multiplier=50, **ASKED)["remedy"]
    own = next(one for one in remedy["candidates"] if one["name"] == "yours")
    assert remedy["cheapest"]["stressed_exceedances"] < own["stressed_exceedances"] / 2
    assert ("turbulent days" in remedy["summary"], "times your cost" in remedy["summary"]) == (True, True)
