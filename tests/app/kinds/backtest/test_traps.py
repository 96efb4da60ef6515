"""Layouts that invite a silent misreading. Each must be read rightly, refused or warned of."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.samples import CLEAN, frame
from tests.support import problem_of, read

TABLE, TEXT = frame(), CLEAN.decode()
A, B = frame(seed=1), frame(seed=2).assign(pnl=lambda t: 10 * t.pnl, margin=lambda t: 10 * t.margin)
PRICES = pd.DataFrame({"date": TABLE.date, "close": 50_000 + TABLE.pnl.cumsum()})


def found(*files, **options):
    return [(one.account, one.confidence, one.margin[-1]) for one in read("backtest", *files, **options)[0]]


def wide(column, *names):
    return pd.DataFrame({"date": A.date} | {name: table[column] for name, table in zip(names, (A, B), strict=True)})


@pytest.mark.parametrize(
    ("files", "names", "level"),
    [
        ([wide("pnl", "CM90", "CM95"), wide("margin", "CM90", "CM95")], ["CM90", "CM95"], 0.99),
        ([wide("margin", "PL", "ES"), wide("pnl", "PL", "ES")], ["PL", "ES"], 0.99),
        ([wide("pnl", "pnl_90", "pnl_95").merge(wide("margin", "margin_90", "margin_95"))], ["90", "95"], 0.99),
        (
            [wide("pnl", "Rates P&L", "FX P&L").merge(wide("margin", "Rates VaR 97.5%", "FX VaR 97.5%"))],
            ["Rates", "FX"],
            0.975,
        ),
        (
            [
                pd.concat([A.assign(account="A"), B.assign(account="B")]).drop(columns="margin"),
                wide("margin", "A", "B"),
            ],
            ["A", "B"],
            0.99,
        ),
    ],
)
def test_each_account_meets_its_own_margin_at_the_right_level(files, names, level):
    assert found(*files) == [(name, level, table.margin.iloc[-1]) for name, table in zip(names, (A, B), strict=True)]


@pytest.mark.parametrize(
    "file",
    [
        "Daily VaR at 95% confidence\n" + TEXT,
        "Confidence,0.95\n\n" + TEXT,
        TEXT.replace("margin\n", "margin\n,USD,95%\n"),
        TABLE.assign(alpha=0.05),
        TABLE.assign(conf_level=95),
    ],
    ids=range(5),
)
def test_a_level_outside_the_header_is_used(file):
    assert found(file) == [(None, 0.95, TABLE.margin.iloc[-1])]


def test_parts_and_limits_are_not_models_and_a_side_in_the_header_is_kept():
    parts = {"Base IM": 1.0, "Total margin": TABLE.margin, "VaR limit": 9.0}
    assert [one.model for one in read("backtest", TABLE[["date", "pnl"]].assign(**parts))[0]] == ["Total margin"]
    sided = read("backtest", PRICES.assign(long_margin=2000, short_margin=3000))[0]
    assert [(one.side, one.margin[0]) for one in sided] == [("long", 2000), ("short", 3000)]


def test_a_gap_in_prices_is_not_one_days_move():
    series, intake = read("backtest", PRICES.drop(range(100, 200)).assign(margin=2000))
    assert (series[0].pnl.size, intake.left_out["a gap in the prices"]) == (198, 1)


def test_a_summary_column_is_not_a_scenario():
    scenarios = pd.DataFrame(np.random.default_rng(0).normal(0, 1000, (300, 20))).add_prefix("scenario_")
    table = TABLE[["date", "pnl"]].join(scenarios)
    assert found(table.assign(worst_scenario=scenarios.min(axis=1))) == found(table)


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in [list(table), *table.to_numpy().tolist()]:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


MIDNIGHTS = pd.to_datetime(TABLE.date).dt.tz_localize("Europe/Berlin").dt.as_unit("ms").astype("int64")
LINES = TEXT.splitlines(keepends=True)


@pytest.mark.parametrize(
    ("file", "options"),
    [
        (TEXT + "Min,-5,1\nMax,5,9\nExceptions,7,\n", {}),
        ("".join([*LINES[:100], "Total 2021,1,2\n", LINES[0], *LINES[100:]]), {}),
        ("".join([LINES[0], "2021-01-04,5,#DIV/0!\n", *LINES[1:]]), {}),
        (TABLE.assign(date=TABLE.date.str.replace("-", "") + "1700"), {}),
        (TABLE.assign(date=TABLE.date.str.replace("-", "").str[2:]), {}),
        (TABLE.assign(date=MIDNIGHTS), {}),
        (workbook(PnL=TABLE[["date", "pnl"]], IM=TABLE[["date", "margin"]]), {"sheet": "PnL + IM"}),
    ],
    ids=range(7),
)
def test_untidy_spreadsheets_give_the_clean_series(file, options):
    (series,), _ = read("backtest", file, **options)
    assert (series.pnl.tolist(), series.dates.astype("M8[D]").astype(str).tolist()) == (
        TABLE.pnl.tolist(),
        TABLE.date.tolist(),
    )


def test_the_accounting_formats_dash_is_zero():
    assert read("backtest", "pnl;margin\n$ -;$ 5\n$ (7);$ 5\n")[0][0].pnl.tolist() == [0, -7]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ([TABLE.rename(columns={"pnl": "Loss"}).assign(index_return=A.pnl / 1e5)], "could be the P&L"),
        ([TABLE.rename(columns={"pnl": "Net loss/(profit)"})], "losses are positive"),
        ([TABLE.rename(columns={"pnl": "P&L (loss positive)"})], "losses are positive"),
        (["date,pnl,margin,comment\n2024-01-02,5,900,\n2024-01-03,-1,250,900,\n"], "more cells"),
        ([PRICES, "date,product,margin\n2021-01-04,ES,5\n2021-02-01,CL,9\n"], "several accounts or products"),
        ([PRICES, "from,to,margin\n2021-01-04,2021-02-01,5\n"], "could be the date"),
    ],
)
def test_two_possible_meanings_are_refused(files, words):
    assert words in problem_of("backtest", *files)["cause"]


@pytest.mark.parametrize(
    ("files", "code"),
    [
        ([TABLE.assign(margin=TABLE.margin.where(TABLE.index > 50, 0))], "no_margin"),
        ([TABLE.assign(margin=TABLE.margin.where(TABLE.index < 270, -TABLE.margin))], "no_margin"),
        ([TABLE.assign(date=TABLE.date.where(TABLE.index % 2 == 0))], "undated_rows"),
        ([TABLE[["date", "pnl"]], TABLE[["date", "margin"]][TABLE.index % 5 > 0]], "many_gaps"),
        ([TABLE[["date", "pnl"]].assign(margin_date=frame(320).date[20:].values, margin=TABLE.margin)], "second_date"),
        ([TABLE.rename(columns={"margin": "VaR_5"})], "confidence_unclear"),
        ([TABLE.rename(columns={"margin": "VaR 10d 99%"})], "horizon_conflict"),
        ([TABLE.assign(horizon=10)], "overlap"),
        ([TABLE.rename(columns={"pnl": "PnL (EUR)", "margin": "Margin ($)"})], "currency"),
        ([TABLE.assign(currency=["EUR", "JPY"] * 150)], "currency"),
        ([PRICES.assign(margin=2000, close=PRICES.close.where(TABLE.index != 9, 0))], "zero_price"),
        ([workbook(Data=TABLE.assign(pnl=TABLE.pnl.astype(object).where(TABLE.index != 9, "=-9999")))], "unread_cells"),
    ],
)
def test_what_may_mislead_is_warned_of_prominently(files, code):
    found = [warning.code for warning in read("backtest", *files)[1].warnings() if warning.prominent]
    assert [one for one in found if one != "confidence_assumed"] == [code]
