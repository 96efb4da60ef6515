"""Each regime's figures against a plain pandas calculation."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import marginproof
from marginproof.stats.margin.case import Parameters
from marginproof.stats.margin.rules.normal_zones import normal_zones
from tests.samples import frame, house, with_hits
from tests.support import ROOT, result_of, run_kind

QUICK = {"tests": "verdict"}
CASES = ROOT / "tests" / "cases"


def ragged_house():
    """Whole amounts, so that losses tie with margins and with each other; with gaps, a joiner and two leavers."""
    rows = house(6, 700)
    rows = rows.assign(date=pd.to_datetime(rows.date), pnl=rows.pnl.round(-2), margin=(0.85 * rows.margin).round(-2))
    gone = (rows.account.eq("M1") & (rows.date < "2025-05-01")) | (rows.account.eq("M2") & (rows.date > "2025-03-14"))
    gone |= rows.account.eq("M3") & (rows.date > "2024-02-01")
    rows = rows[~gone].sample(frac=0.97, random_state=0).sort_values("date")
    assert (rows.pnl == -rows.margin).sum() > 3
    return rows.assign(short=-rows.pnl - rows.margin)


def values(result, **whose):
    rules = [rule for rule in result["rules"] if all(rule[name] == value for name, value in whose.items())]
    assert len({rule["key"] for rule in rules}) == len(rules)
    return {rule["key"]: rule["value"] for rule in rules}


def rule_of(result, key, **whose):
    (rule,) = (r for r in result["rules"] if r["key"] == key and all(r[name] == v for name, v in whose.items()))
    return rule


def year_to(rows, end):
    return rows[(rows.date > pd.Timestamp(end) - pd.DateOffset(years=1)) & (rows.date <= end)]


def pooled(rows):
    short = rows.short[rows.short > 0]
    return [len(short), len(rows), 1 - len(short) / len(rows), *([short.max(), short.mean()] if len(short) else [0, 0])]


def least_addon(rows, allowed):
    return min(amount for amount in [0, *rows.short.clip(0)] if (rows.short > amount).sum() <= allowed)


@pytest.mark.parametrize("end", [None, "2025-06-29", "2024-02-29"])
def test_a_clearing_houses_figures(end):
    rows = ragged_house()
    result = result_of("backtest", rows.drop(columns="short"), preset="cftc-futures", end=end, **QUICK)
    last = end or rows.date.max()
    assert list(values(result, account=None).values()) == pytest.approx(pooled(year_to(rows, last)))
    for account, own in rows[rows.date <= last].groupby("account"):
        year, green = year_to(own, last), np.searchsorted(stats.binom.cdf(range(99), len(own), 0.01), 0.95) - 1
        expected = {"addon_to_green": least_addon(own, green)}
        if len(year):
            expected |= {"coverage": (year.short <= 0).mean(), "addon_to_target": least_addon(year, len(year) // 100)}
        assert values(result, account=account) == pytest.approx(expected)
    quarters = pd.date_range(rows.date.min(), last, freq="QE")
    assert [row["date"] for row in result["disclosures"]] == quarters.strftime("%Y-%m-%d").tolist()
    for row in result["disclosures"]:
        assert list(row.values())[-5:] == pytest.approx(pooled(year_to(rows, row["date"])))
    rolling = rule_of(result, "pqd_6_5_1_1")["rolling"]
    assert rolling["count"][::20] == [pooled(year_to(rows, date))[0] for date in rolling["date"][::20]]


@pytest.mark.parametrize(("hits", "met", "addon"), [(2, True, 0), (3, False, 1)])
def test_coverage_exactly_on_its_limit_is_met(hits, met, addon):
    result = marginproof.backtest(*with_hits(200, range(0, 60 * hits, 60)), preset="cftc-futures", **QUICK)
    rules = {rule.key: rule for rule in result.rules}
    assert (rules["coverage"].met, rules["addon_to_target"].value, result.addon_to_target) == (met, addon, addon)


def test_the_add_on_really_covers_the_deciding_day():
    for seed in range(40):
        rows = frame(250, seed, 1.5)
        addon = marginproof.backtest(rows.pnl, rows.margin, **QUICK).addon_to_target
        assert [(rows.pnl < -(rows.margin + more)).sum() for more in (addon, addon - 0.001)] == [2, 3]


def test_a_clearing_house_sees_core_margin_beside_the_total():
    rows = frame().rename(columns={"margin": "core_margin"}).assign(concentration_margin=500)
    rows = rows.assign(total_margin=rows.core_margin + 500)
    result = result_of("backtest", rows, preset="cftc-futures", **QUICK)
    for model in ("core_margin", "total_margin"):
        year = year_to(rows.assign(date=pd.to_datetime(rows.date)), rows.date.max())
        assert values(result, model=model)["pqd_6_5_1_1"] == (year.pnl < -year[model]).sum()
    assert len(result["series"]) == 2


@pytest.mark.parametrize(
    ("days", "green", "amber"),
    [(100, 4, 18), (250, 8, 24), (500, 13, 32), (750, 17, 39), (1000, 21, 44), (1500, 29, 55), (2500, 42, 74)],
)
def test_the_normal_zones_are_the_open_source_risk_engines(days, green, amber):
    assert normal_zones(days, Parameters(horizon=10)) == (green, pytest.approx(amber, abs=1))


def test_the_normal_zones_that_are_simulated_carry_on_from_those_that_are_tabled():
    tabled, simulated = (normal_zones(days, Parameters(horizon=10)) for days in (4000, 4001))
    assert simulated == pytest.approx(tabled, abs=2)


def test_no_window_spans_the_gap_after_a_stressed_year():
    dates = pd.bdate_range("2008-06-02", periods=259).append(pd.bdate_range("2022-01-03", periods=759))
    pnl = np.random.default_rng(1).normal(size=(1018, 2)) * np.repeat([[1.6], [1]], [259, 759], axis=0)
    margin = np.repeat([7.4, 14], [259, 759])
    rows = pd.concat(
        pd.DataFrame({"date": dates, "netting_set": name, "pnl": size * pnl[:, at], "im_post": margin, "im_call": 8})
        for at, (name, size) in enumerate({"small": 1, "large": 1.3}.items())
    )
    result = result_of("backtest", rows, preset="bilateral", build_pnl=True, addon_threshold=0.5, simulations=99)
    own = rows[rows.netting_set == "large"].reset_index()
    own = own.assign(pnl=own.pnl.groupby(own.date.dt.year > 2010).transform(lambda x: x.rolling(10).sum().shift(-9)))
    own = own.dropna().assign(short=own.pnl - own.im_call)
    whose = {"account": "large", "model": "im_call"}
    for key, part in {"zone": own, "zone_stressed": own[:250], "zone_recent": own[250:]}.items():
        assert rule_of(result, key, **whose)["detail"].startswith(f"{(part.short > 0).sum()} in {len(part):,} days")
    addon = rule_of(result, "addon_to_green", **whose)
    assert (addon["value"], addon["met"]) == (pytest.approx(least_addon(own, 21)), False)
    ranked = [rule["value"] for rule in result["rules"] if rule["key"] == "addon_to_green"]
    assert ranked == sorted(ranked, reverse=True)
    assert {one["procyclicality"]["largest_rise_30_days"] for one in result["series"]} == {0}


def desks():
    random, dates = np.random.default_rng(2), pd.bdate_range("2024-01-01", periods=330)
    rows = pd.DataFrame({"date": dates.repeat(3), "desk": ["A", "B", "C"] * 330, "hpl": random.normal(size=990)})
    rows = rows.assign(apl=rows.hpl + random.normal(0, 0.5, 990), rtpl=rows.hpl + random.normal(0, 0.6, 990))
    rows = rows.round(dict.fromkeys(("hpl", "apl", "rtpl"), 1))
    rows = rows.assign(var_99=2.0, var_975=1.6)
    for column in ("apl", "hpl", "rtpl", "var_99"):
        rows.loc[random.choice(990, 9), column] = np.nan
    return rows.drop([*random.choice(990, 8), *rows.index[rows.desk == "C"][-3:]]), dates


def test_a_trading_desks_figures():
    rows, dates = desks()
    result = result_of("backtest", rows, preset="frtb", **QUICK)
    for desk, own in rows.groupby("desk"):
        own = own.set_index("date").reindex(dates)
        for key, var in {"overshootings_97_5": "var_975", "overshootings_99": "var_99"}.items():
            each = pd.DataFrame({pnl: (~(own[pnl] >= -own[var])).rolling(250, 1).sum() for pnl in ("apl", "hpl")})
            rule = rule_of(result, key, account=desk)
            assert rule["value"] == each.iloc[-1].max()
            assert rule["rolling"]["count"] == each.max(axis=1)[rule["rolling"]["date"]].tolist()
            assert rule_of(result, f"{key}_by_pnl", account=desk, basis="apl")["value"] == each.apl.iloc[-1]
        addon = {5: 0.2, 6: 0.26, 7: 0.33, 8: 0.38, 9: 0.42}.get(rule["value"], 0.5 * (rule["value"] > 9))
        assert rule_of(result, "multiplier_addon", account=desk)["value"] == addon
        both = own[-250:][["hpl", "rtpl"]].dropna()
        expected = [stats.spearmanr(both.hpl, both.rtpl)[0], stats.ks_2samp(both.hpl, both.rtpl, method="asymp")[0]]
        assert [rule_of(result, key, account=desk)["value"] for key in ("pla_spearman", "pla_ks")] == pytest.approx(
            expected
        )
        alone = marginproof.frtb_rules(own.apl, own.hpl, own.var_99, own.var_975, own.rtpl)
        for rule in (rule for rule in alone if rule.key.endswith(("_99", "_5", "pla_zone", "pla_ks"))):
            assert rule_of(result, rule.key, account=desk)["value"] == rule.value


@pytest.mark.parametrize(("count", "met", "addon"), [(4, True, 0), (5, True, 0.2), (12, True, 0.5), (13, False, 0.5)])
def test_a_desks_count_on_and_past_its_limit(count, met, addon):
    pnl, var = with_hits(250, range(count))
    rules = {rule.key: rule for rule in marginproof.frtb_rules(pnl, pnl[::-1], var)}
    assert (rules["overshootings_99"].value, rules["overshootings_99"].met, rules["multiplier_addon"].value) == (
        count,
        met,
        addon,
    )


@pytest.mark.parametrize(
    ("days", "shift", "zone"), [(250, 22, "green"), (100, 9, "amber"), (250, 30, "amber"), (250, 31, "red")]
)
def test_the_attribution_zone_on_the_limits_of_ks(days, shift, zone):
    pnl = np.arange(days)
    assert {rule.key: rule.value for rule in marginproof.frtb_rules(pnl, pnl, 5, theoretical=pnl + shift)}[
        "pla_zone"
    ] == zone


@pytest.mark.parametrize(
    ("order", "zone"), [("10324", "amber"), ("12034", "amber"), ("21034", "red"), ("10234", "green")]
)
def test_the_attribution_zone_on_the_limits_of_spearman(order, zone):
    """Exactly 0.8, 0.7, 0.6 and 0.9."""
    rules = marginproof.frtb_rules(range(5), range(5), 5, theoretical=list(map(int, order)))
    assert {rule.key: rule.value for rule in rules}["pla_zone"] == zone


def test_a_funds_rolling_count_and_when_it_passed_four():
    pnl, var = with_hits(700, [10, 20, 30, 40, 400, 410, 420, 690])
    var[[50, 430]] = np.nan
    dates = pd.bdate_range("2022-01-03", periods=700)
    rule = rule_of(
        result_of("backtest", pd.DataFrame({"date": dates, "pnl": pnl, "var": var}), preset="ucits", **QUICK),
        "overshootings_99",
    )
    assert (rule["value"], rule["met"], rule["dates"]) == (1, True, [f"{dates[50]:%Y-%m-%d}"])
    at_limit = marginproof.backtest(pnl[:600], var[:600], preset="ucits", missing="drop", **QUICK).rules[0]
    assert (at_limit.value, at_limit.met, at_limit.dates) == (4, True, ("51",))


def test_each_largest_rise_has_its_dates_its_amount_and_the_change_in_volatility():
    rows = frame().set_index("date")
    (series,) = result_of("backtest", rows.reset_index(), simulations=99)["series"]
    squares = pd.Series([(rows.pnl[:20] ** 2).mean(), *rows.pnl[:-1] ** 2], rows.index)
    volatility = squares.ewm(alpha=0.06, adjust=False).mean() ** 0.5
    for rise, days in zip(series["largest_rises"], (1, 5, 30), strict=True):
        end = rows.margin.pct_change(days).idxmax()
        assert (rise["start"], rise["end"]) == (rows.index[rows.index.get_loc(end) - days], end)
        expected = [rows.margin.diff(days)[end], volatility.pct_change(days)[end]]
        assert [rise["amount"], rise["volatility_change"]] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("file", "options", "key", "expected"),
    [
        ("frtb_desk.csv", {"preset": "frtb"}, "overshootings_99", [29]),
        ("h3_frtb_headers.csv", {"preset": "frtb"}, "pla_zone", ["amber"]),
        ("im_post_call.csv", {"preset": "bilateral", "horizon": 1}, "zone", ["red", "green"]),
    ],
)
def test_users_files_need_only_the_preset(file, options, key, expected):
    output = run_kind("backtest", CASES / file, **options | QUICK)
    assert [warning for warning in output.warnings if warning["prominent"]] == []
    assert [rule["value"] for rule in json.loads(output.result)["rules"] if rule["key"] == key] == expected


@pytest.mark.parametrize("settings", ["sqlite"], indirect=True)
def test_rules_reach_the_report_the_exports_and_a_monitor(site):
    rows = frame(confidence_z=2.6)
    rows.loc[280:285, "margin"] = np.nan
    content = rows.to_csv(index=False).encode()
    run = site.finished(content, preset="ucits")
    assert run["result"]["verdict"]["outcome"] != "fail"
    assert "A rule counts, and the verdict allows for chance" in site.client.get(f"/runs/{run['id']}").text
    assert "overshootings_99,Overshootings at 99%" in site.client.get(f"/api/v1/runs/{run['id']}/tables/rules.csv").text
    monitor = site.client.post("/api/v1/monitors", json={"preset": "ucits", "simulations": 99}).headers["location"]
    site.client.post(f"{monitor}/rows", files={"file": content}).raise_for_status()
    site.work()
    rule = site.client.get(f"{monitor}/status").json()["latest"]["rules"][0]
    assert (rule, rule["met"]) == (run["result"]["rules"][0] | {"rolling": None, "excused": 0}, False)
    assert "6 missing" in site.client.get(monitor.removeprefix("/api/v1")).text
