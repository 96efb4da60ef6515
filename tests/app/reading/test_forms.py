"""A table gives the same series however it is saved."""

import gzip
import io
import json
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.core.problems import ProblemError
from tests.samples import CLEAN, frame
from tests.support import read

TABLE = frame()
TEXT = CLEAN.decode()
TYPED = TABLE.assign(date=pd.to_datetime(TABLE.date))


def assert_same(content, expected=TABLE, dated=True, **options):
    (series,), intake = read("backtest", content, **options)
    assert series.pnl.tolist() == expected.pnl.tolist()
    assert series.margin.tolist() == expected.margin.tolist()
    assert not dated or series.dates.astype("M8[D]").astype(str).tolist() == expected.date.tolist()
    return intake


def workbook(**sheets):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="openpyxl") as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False, startrow=2, startcol=1)
    return content.getvalue()


def dated(pattern):
    return TABLE.assign(date=TYPED.date.dt.strftime(pattern))


FORMS = {
    "utf-8 with BOM": TEXT.encode("utf-8-sig"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 without BOM": TEXT.encode("utf-16-be"),
    "cp1252": TEXT.replace("pnl", "Résultat (€)").encode("cp1252"),
    "cp1251": TEXT.replace("date,pnl,margin", "Дата,Прибыль,Маржа").encode("cp1251"),
    "CRLF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    "sep line": "sep=;\n" + TEXT.replace(",", ";"),
    "titles": 'Daily report, desk 4\n"Run on",2024-01-05\n\n' + TEXT,
    "commented header": "# exported figures\n#" + TEXT,
    "units row": TEXT.replace("margin\n", "margin\n,USD,USD\n"),
    "trailing separators": TEXT.replace("\n", ",,\n"),
    "empty rows": TEXT.replace("\n", "\n\n"),
    "totals and a footnote": TEXT + "Total,1234.5,99999\n\nSource: risk system\n",
    "aligned text": TABLE.to_string(index=False),
    "aligned text with row labels": TABLE.to_string(),
    "markdown": "".join(
        f"| {line.replace(',', ' | ')} |\n" for line in TEXT.replace("n\n", "n\n---,---,---\n").split()
    ),
    "newest first": TABLE[::-1],
    "shuffled": TABLE.sample(frac=1, random_state=0),
    "unnamed date": TEXT.replace("date", ""),
    "row numbers": TABLE.to_csv(),
    "excel serials": TABLE.assign(date=(TYPED.date - pd.Timestamp("1899-12-30")).dt.days),
    "negative margin": TABLE.assign(margin=-TABLE.margin),
    "loss column": TABLE.assign(pnl=-TABLE.pnl).rename(columns={"pnl": "Verlust"}),
    "gzip": gzip.compress(CLEAN),
    "parquet": TYPED.set_index("date").to_parquet(),
    "parquet with a zone": TYPED.assign(date=TYPED.date.dt.tz_localize("Asia/Tokyo")).to_parquet(),
    "xlsx": workbook(Notes=pd.DataFrame({"About": ["A cover sheet"]}), Data=TYPED),
    "json records": TABLE.to_json(orient="records"),
    "json lines": TABLE.to_json(orient="records", lines=True),
    "json by column": TABLE.set_index("date").to_json(),
    "json by date": TABLE.set_index("date").to_json(orient="index"),
    "json split": TABLE.to_json(orient="split"),
    "json lists": json.dumps(TABLE.to_dict("list")),
    "json wrapped": json.dumps({"unit": "USD", "data": TABLE.to_dict("records")}),
    "unix milliseconds": TABLE.assign(date=TYPED.date.astype("M8[ms]").astype("int64")),
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms(form):
    assert not [warning for warning in assert_same(FORMS[form]).warnings() if warning.prominent]


DATE_PATTERNS = [
    *(
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%Y%m%d",
        "%d%m%Y",
        "%d.%m.%Y",
        "%d/%m/%Y",
        "%m/%d/%Y",
        "%d-%m-%y",
        "%m/%d/%y",
        "%y-%m-%d",
    ),
    *("%d %b %Y", "%d-%b-%y", "%B %d, %Y", "%A, %d %B %Y", "%d%b%Y"),
    *("%Y-%m-%d 17:30:00", "%Y-%m-%dT23:30:00.000-05:00", "%Y-%m-%dT00:00:00Z", "%m/%d/%Y 5:00 PM"),
]


@st.composite
def number_styles(draw):
    decimal, group = draw(
        st.sampled_from([".", ".,", ". ", ".'", ",", ",.", ",\u00a0", ",\u202f"]).map(lambda s: (s[0], s[1:]))
    )
    negative = draw(st.sampled_from(["-{}", "−{}", "({})", "{}-"]))
    currency = draw(st.sampled_from(["{}", "${}", "{} €", "CHF {}", "£{}"]))

    def write(value):
        text = currency.format(f"{abs(value):,.2f}".translate({ord(","): group, ord("."): decimal}))
        return negative.format(text) if value < 0 else text

    return write


@given(
    st.integers(0, 1000),
    st.sampled_from([40, 260]),
    st.sampled_from(DATE_PATTERNS),
    number_styles(),
    st.sampled_from(",;\t|"),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from(
        ["date pnl margin", "Datum GuV Einschuss", "DATE P&L VaR", "Fecha Resultado Margen", "Data PnL IM"]
    ),
    st.permutations(range(3)),
)
def test_a_random_table_in_a_random_locale_reads_back(seed, days, pattern, write, delimiter, encoding, header, order):
    table = frame(days, seed)
    written = table.assign(date=pd.to_datetime(table.date).dt.strftime(pattern), pnl=table.pnl.map(write))
    written = written.assign(margin=table.margin.map(write)).set_axis(header.split(), axis=1).iloc[:, order]
    assert_same(written.to_csv(index=False, sep=delimiter).encode(encoding), table)


def test_month_names_in_other_languages():
    names = ["janv.", "Februar", "marzo", "avril", "mei", "giugno", "juil.", "août", "set", "Okt", "nov", "Dez"]
    assert_same(TABLE.assign(date=[f"{day.day}. {names[day.month - 1]} {day.year}" for day in TYPED.date]))


def test_percentages_are_fractions():
    (series,), _ = read("backtest", "return;VaR\n-1,1 %;2,3 %\n0;2%\n0,7%;2,5%\n")
    assert (series.pnl.tolist(), series.margin.tolist()) == ([-0.011, 0, 0.007], [0.023, 0.02, 0.025])


def test_an_unlabelled_total_is_not_a_day():
    undated = TABLE.drop(columns="date")
    assert_same(pd.concat([undated, undated.sum().round(2).to_frame().T]), dated=False)


def test_one_column_settles_the_decimal_mark_of_another():
    (series,), _ = read("backtest", "pnl;margin\n-12,5;1.200\n7;2.400\n")
    assert series.margin.tolist() == [1200, 2400]


def test_options_settle_what_the_file_does_not():
    assert_same(workbook(One=TYPED.assign(pnl=0), Two=TYPED), sheet="two")
    assert_same(dated("%m/%d/%Y")[:8], TABLE[:8], date_order="mdy")
    assert_same(TABLE.to_csv(index=False, header=False), pnl_column="2", margin_column="3")
    assert read("backtest", "pnl;margin\n-1.500;2.000\n", decimal="comma")[0][0].pnl.tolist() == [-1500]


@settings(max_examples=300)
@given(
    st.sampled_from(["CR", "xlsx", "parquet", "gzip", "json records", "utf-16", "titles", "aligned text"]), st.data()
)
def test_damaged_files_are_read_or_explained(form, data):
    content = bytearray(FORMS[form].encode() if isinstance(FORMS[form], str) else FORMS[form])
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, 80) | st.integers(0, len(content)))
        content[at : at + data.draw(st.sampled_from([0, 1, 9, 10**6]))] = data.draw(st.binary(max_size=4))
    with suppress(ProblemError):
        assert all(np.isfinite(series.pnl).all() for series in read("backtest", bytes(content))[0])


CELLS = st.sampled_from(
    ["", "1", "-2.5", "3,5", "1e999", "2024-01-02", "5/6/07", "20240230", "x", "NA", "Total", '"', "9" * 30]
)
HEADERS = st.sampled_from(["date", "pnl", "margin", "account", "price", "contract", "pit", "es", "scenario", "hit", ""])


@settings(max_examples=400)
@given(
    st.lists(
        st.tuples(st.lists(HEADERS, max_size=5), st.lists(st.lists(CELLS, max_size=5), max_size=6)),
        min_size=1,
        max_size=2,
    )
)
def test_odd_tables_are_read_or_explained(tables):
    files = ["\n".join(map(";".join, [header, *rows])) for header, rows in tables]
    with suppress(ProblemError):
        assert read("backtest", *files)[0]
