import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from app.core.limits import Limits
from app.core.problems import ProblemError
from app.reading.upload import Upload
from tests.samples import frame
from tests.support import problem_of, read

TABLE, OTHER = frame(), frame(seed=1)
DATES = pd.to_datetime(TABLE.date)
ONE, TWO = (100 * np.exp(0.01 * np.random.default_rng(seed).normal(size=300).cumsum()).round(4) for seed in (1, 2))
SHORT = {"window": 20, "horizons": 1}


def text(head, *columns):
    return head + pd.DataFrame(dict(enumerate(columns))).to_csv(header=False, index=False)


def xlsx(rows, merged=(), title="Sheet"):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.title = title
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(content)
    return content.getvalue()


def xls(rows):
    book, content = xlwt.Workbook(), io.BytesIO()
    book.add_sheet("Notes").write(0, 0, "Prepared daily")
    sheet = book.add_sheet("Data")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell, xlwt.easyxf(num_format_str="DD/MM/YYYY" if not column else "General"))
    book.save(content)
    return content.getvalue()


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def ods(rows, more=""):
    def cell(value):
        if isinstance(value, str):
            return f"<table:table-cell><text:p>{value}</text:p></table:table-cell>"
        if isinstance(value, float):
            return f'<table:table-cell office:value="{value}"><text:p>{value:.0f} €</text:p></table:table-cell>'
        return f'<table:table-cell office:date-value="{value:%Y-%m-%d}"/>'

    blanks = '<table:table-cell table:number-columns-repeated="16381"/>'
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}{blanks}</table:table-row>" for row in rows)
    body += f'<table:table-row table:number-rows-repeated="1048000">{more or blanks}</table:table-row>'
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    sheet = (
        f'<office:document-content {spaces}><table:table table:name="A">{body}</table:table></office:document-content>'
    )
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": sheet})


ROWS = [list(TABLE), *zip(DATES.dt.to_pydatetime(), TABLE.pnl.tolist(), TABLE.margin.tolist(), strict=True)]
FIGURES = (TABLE.pnl, TABLE.margin)
ONE_ACCOUNT = {
    "xls": xls(ROWS),
    "ods": ods(ROWS),
    "zip": zipped(
        {
            "README.txt": "What this is",
            "__MACOSX/._pnl.csv": "\0",
            "a/pnl.csv": TABLE[["date", "pnl"]].to_csv(index=False),
            "a/margin.xlsx": xlsx([row[::2] for row in ROWS]),
        }
    ),
    "MATLAB's timetable": text("Time,Returns,Normal99\n", DATES.dt.strftime("%d-%b-%Y"), *FIGURES),
    "MATLAB's default names": text("Var1,Var2,Var3\n", DATES.map(pd.Timestamp.toordinal) + 366, *FIGURES),
    "no header": text("", TABLE.date, *FIGURES),
    "rugarch": text('"","alpha(1%)","realized"\n', TABLE.date, -TABLE.margin, TABLE.pnl),
    "a row for each figure": TABLE.melt("date", var_name="measure").sample(frac=1, random_state=0),
    "Chinese": text("日期,当日盈亏,保证金\n", DATES.dt.strftime("%Y年%m月%d日"), *FIGURES).encode("gbk"),
    "traditional Chinese": text("日期,損益,保證金\n", TABLE.date, *FIGURES).encode("big5"),
    "Japanese": text("日付,損益,証拠金\n", TABLE.date, *FIGURES).encode("euc_jp"),
    "Korean": text("일자,손익,증거금\n", DATES.dt.strftime("%Y년 %m월 %d일"), *FIGURES).encode("cp949"),
    "Russian": text("Дата,Финансовый результат,Гарантийное обеспечение\n", TABLE.date, *FIGURES).encode("koi8-r"),
    "Portuguese": text("Data,Lucro/Prejuízo,Valor em Risco\n", TABLE.date, *FIGURES).encode("cp1252"),
    "Turkish": text("İşlem Tarihi,Kâr/Zarar,Başlangıç Teminatı\n", TABLE.date, *FIGURES).encode("cp1254"),
}


@pytest.mark.parametrize("content", ONE_ACCOUNT.values(), ids=ONE_ACCOUNT)
def test_one_account_reads_the_same_however_it_was_saved(content):
    (series,), _ = read("backtest", content)
    assert (series.pnl.tolist(), series.margin.tolist()) == (TABLE.pnl.tolist(), TABLE.margin.tolist())
    assert (series.dates == DATES.to_numpy()).all()


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["华东期货", "北方证券"]),
        ("cp932", ["東京支店", "みなと証券"]),
        ("cp949", ["한국증권", "서울지점"]),
        ("cp1251", ["Север", "Капитал"]),
        ("cp1254", ["Güneş", "Doğu"]),
    ],
)
def test_names_alone_show_the_code_page(encoding, names):
    rows = pd.concat(TABLE.assign(account=name) for name in names)
    assert [one.account for one in read("backtest", rows.to_csv(index=False).encode(encoding))[0]] == names


BOTH = (TABLE.date, TABLE.pnl, TABLE.margin, OTHER.pnl, OTHER.margin)
LONG = [[name, *row] for name, table in {"A": TABLE, "B": OTHER}.items() for row in table.to_numpy().tolist()]
TWO_ACCOUNTS = {
    "accounts over fields": text(",A,,B,\nDate,PnL,VaR,PnL,VaR\n", *BOTH),
    "fields over accounts": text("Date,PnL,,VaR,\n,A,B,A,B\n", *(BOTH[at] for at in (0, 1, 3, 2, 4))),
    "merged headers": xlsx(
        [["Date", "A", None, "B"], [None, "P&L", "VaR", "P&L", "VaR"], *zip(*BOTH, strict=True)],
        ["A1:A2", "B1:C1", "D1:E1"],
    ),
    "merged accounts": xlsx([["Desk", *TABLE], *LONG], ["A2:A301", "A302:A601"]),
}


@pytest.mark.parametrize("content", TWO_ACCOUNTS.values(), ids=TWO_ACCOUNTS)
def test_two_accounts_under_merged_cells(content):
    found = {one.account: (one.pnl.tolist(), one.margin.tolist()) for one in read("backtest", content)[0]}
    assert found == {name: (one.pnl.tolist(), one.margin.tolist()) for name, one in {"A": TABLE, "B": OTHER}.items()}


QUOTES = {
    "yfinance": text(
        "Price,Adj Close,Adj Close,Close,Close,High,High,Volume,Volume\nTicker"
        + ",7203.T,ES=F" * 4
        + "\nDate,,,,,,,,\n",
        *(TABLE.date, 0.9 * ONE, 0.8 * TWO, ONE, TWO, ONE + 1, TWO + 1, TABLE.index, TABLE.index),
    ),
    "yfinance by ticker": text(
        "Ticker,7203.T,7203.T,ES=F,ES=F\nPrice,Open,Close,Open,Close\nDate,,,,\n",
        TABLE.date,
        ONE + 1,
        ONE,
        TWO + 1,
        TWO,
    ),
    "Datastream": text("Start,1/3/2021,\nName,7203.T,ES=F\nCode,905289,902172\nCURRENCY,Y,U$\n", TABLE.date, ONE, TWO),
    "Bloomberg": text(",7203.T,ES=F\n,Last Price,Last Price\nDates,PX_LAST,PX_LAST\n", TABLE.date, ONE, TWO),
    "Bloomberg's blocks": text(
        "7203.T,,,ES=F,\nDate,PX_LAST,,Date,PX_LAST\n",
        TABLE.date,
        ONE,
        [""] * 300,
        TABLE.date[::-1].to_numpy(),
        TWO[::-1],
    ),
}


@pytest.mark.parametrize("content", QUOTES.values(), ids=QUOTES)
def test_each_ticker_gives_its_close(content):
    prices = read("risk-factor", content, **SHORT)[0].prices
    assert prices.to_dict("list") == {"7203.T": pytest.approx(ONE), "ES=F": pytest.approx(TWO)}


@pytest.mark.parametrize("order", [1, -1])
def test_the_close_is_found_among_the_days_prices_in_any_language(order):
    path = 100 * np.exp(0.003 * np.random.default_rng(3).normal(size=3000).cumsum()).reshape(300, 10)
    quotes = {"ylin": path.max(axis=1), "päätös": path[:, -1], "alin": path.min(axis=1), "avaus": path[:, 0]}
    prices = read("risk-factor", pd.DataFrame({"pvm": TABLE.date, **quotes}).round(2)[::order], **SHORT)[0].prices
    assert list(prices) == ["päätös"]


def test_prices_that_merely_lie_in_order_are_all_read():
    table = pd.DataFrame({"date": TABLE.date, "a": ONE, "b": 2 * TWO, "c": 4 * ONE * TWO / 100})
    assert list(read("risk-factor", table, **SHORT)[0].prices) == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("name", "title", "level"),
    [
        ("var_97.5.xlsx", "Data", 0.975),
        ("book.xlsx", "VaR 95%", 0.95),
        ("var_2024_05.xlsx", "95", 0.99),
        ("desk_95.xlsx", "A", 0.99),
    ],
)
def test_a_files_or_a_sheets_name_gives_the_level_but_a_bare_number_does_not(name, title, level):
    assert read("backtest", Upload(name, xlsx(ROWS, title=title)))[0][0].confidence == level


@pytest.mark.parametrize(
    ("content", "limits"),
    [
        (zipped({"a.csv": "1,2\n" * 100_000}), Limits(max_unpacked_bytes=100_000)),
        (ods(ROWS, '<table:table-cell office:value="1" table:number-columns-repeated="4000"/>'), Limits()),
        (xls(ROWS), Limits(max_rows=100)),
    ],
    ids=["zip", "ods", "xls"],
)
def test_the_limits_hold_in_every_format(content, limits):
    with pytest.raises(ProblemError) as refused:
        read("backtest", content, limits=limits)
    assert refused.value.problem.status == 413


@pytest.mark.parametrize(
    "members", [{"a.pdf": "%PDF"}, {"a.csv": zipped({"b.csv": "1"})}, {f"{n}.csv": "1" for n in range(51)}]
)
def test_an_archive_without_tables_with_archives_or_with_too_many_is_refused(members):
    assert "archive" in problem_of("backtest", zipped(members))["cause"]


@pytest.mark.parametrize("wide", ["path", "date"])
def test_a_wide_cube_is_the_long_one(wide):
    values = np.random.default_rng(0).normal(size=(6, 40)).cumsum(axis=0).round(3) * (np.arange(6) > 0)[:, None]
    table = pd.DataFrame(values, pd.Index(TABLE.date[:60:10], name="date"), pd.Index(range(1, 41), name="path"))
    table = table.add_prefix("sim_") if wide == "path" else table.T
    (book,), intake = read("dim", table.to_csv())
    assert book.simulation.values["All"].tolist() == values.tolist()
    assert len(intake.record().files[0].columns) == table.shape[1] + 1


@pytest.mark.parametrize(
    ("headers", "options", "keys"),
    [
        (["pit_1m", "pit_63"], {}, [("Factor", 21), ("Factor", 63)]),
        (["EURUSD PIT 1m", "DAX PIT 3m"], {}, [("EURUSD", 21), ("DAX", 63)]),
        (["EURUSD", "DAX"], {"horizons": 5}, [("EURUSD", 5), ("DAX", 5)]),
    ],
)
def test_a_column_of_pits_for_each_factor_or_horizon(headers, options, keys):
    pits = np.random.default_rng(0).random((2, 300)).round(4)
    rows = read("risk-factor", text(f"date,{','.join(headers)}\n", TABLE.date, *pits), **options)[0].forecasts.rows
    found = rows.groupby(["series", "horizon"])["outcome"].agg(list).to_dict()
    assert found == dict(zip(keys, pits.tolist(), strict=True))
