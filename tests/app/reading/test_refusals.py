import gzip
import io
import tracemalloc
import zipfile

import openpyxl
import pytest

from app.core.limits import Limits
from app.core.problems import ProblemError
from app.reading.header_figures import confidence_in
from tests.samples import CLEAN, frame
from tests.support import problem_of, read

HEAD = "date,pnl,margin\n2024-01-02,1,2\n"
LONG = CLEAN.decode()


@pytest.mark.parametrize(
    ("content", "row", "column", "option", "words"),
    [
        (HEAD + "2024-01-03,abc,2\n", 3, "pnl", None, "“abc” is not a number"),
        (LONG + "\n2030-01-03,1,2x\n", 303, "margin", None, "not a number"),
        (HEAD + "2024-01-03,inf,2\n", 3, "pnl", None, "not a finite"),
        (HEAD + "2024-02-30,1,2\n", 3, "date", None, "not a date"),
        (HEAD + "03/01/2024,1,2\n2024-01-04,1,2\n", 3, "date", None, "unlike the others"),
        (HEAD + "2024-01-02,5,2\n", 3, "date", None, "2024-01-02. The first is in rows 2 and 3"),
        (HEAD + "2024-01-03,1,234.5,2\n", 3, None, "delimiter", "more cells than the header"),
        (HEAD + '2024-01-03,"1,2\n2024-01-04,1,2\n', 3, None, None, "quotation mark"),
        ("date,pnl,margin\n01/02/2024,1,2\n01/03/2024,1,2\n", 2, "date", "date_order", "day first or month first"),
        ("pnl;margin\n-1.500;2.000\n", 2, "pnl", "decimal", "decimal mark or a thousands"),
        ("pnl;margin\n1,5;2\n2,5;2\n1.5;2\n", 4, "pnl", None, "decimal point, while"),
        ("pnl;margin\n$1;2\n€2;2\n", 3, "pnl", None, "in $ and in €"),
        ("pnl;margin\n1%;2\n0.02;2\n", 3, "pnl", None, "no percent sign"),
        ("pnl,margin\n1,2\n1,-2\n1,3\n1,-3\n", None, "margin", "margin_sign", "unlike a margin"),
        ("pnl,margin,margin\n1,2,3\n", None, "margin", None, "Two columns"),
        ("date,fx pnl,rates pnl,margin\n2024-01-02,1,2,3\n", None, None, "pnl_column", "Several columns"),
        ("date,pnl,limit\n2024-01-02,1,0\n", None, None, "margin_column", "No column"),
        ("profit,loss,margin\n1,0,3\n0,2,3\n", None, "profit", None, "separate columns"),
        ("a  pnl  margin\nx  1  2\ny  2\nz  1  2\n", 3, None, "delimiter", "fewer cells"),
        ("date,pnl,margin\n", None, None, None, "no row of data"),
        ('[{"pnl": 1,\n}]', 2, None, None, "JSON is not valid"),
        (b"\xd0\xcf\x11\xe0rest", None, None, None, "damaged"),
        ("konto,pnl,margin\nÄÖÜäöü,1,2\n".encode() + b"\xff,1,2\n", 3, None, "encoding", "not valid utf-8"),
    ],
)
def test_a_fault_is_named_with_its_place_and_remedy(content, row, column, option, words):
    problem = problem_of("backtest", content)
    assert words in problem["cause"]
    assert (problem["file"], problem["row"], problem["column"], problem["option"]) == ("file1.csv", row, column, option)


def test_two_sheets_that_could_each_be_meant_are_listed():
    book, content = openpyxl.Workbook(), io.BytesIO()
    for sheet in (book.active, book.create_sheet("Other")):
        for row in [["pnl", "margin"], [1, 2], [3, 4]]:
            sheet.append(row)
    book.save(content)
    problem = problem_of("backtest", content.getvalue())
    assert (problem["option"], "“Other”" in problem["remedy"]) == ("sheet", True)


def workbook_with(old, new):
    content, changed = io.BytesIO(), io.BytesIO()
    frame(3).to_excel(content, index=False, engine="openpyxl")
    with zipfile.ZipFile(content) as source, zipfile.ZipFile(changed, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return changed.getvalue()


@pytest.mark.parametrize(
    ("content", "limits", "setting"),
    [
        (CLEAN, Limits(max_rows=299), "MAX_ROWS"),
        (CLEAN, Limits(max_columns=2), "MAX_COLUMNS"),
        (frame().to_parquet(), Limits(max_rows=299), "MAX_ROWS"),
        (gzip.compress(b"1" * 60_000_000, 1), Limits(max_unpacked_bytes=50_000_000), "MAX_UNPACKED_BYTES"),
        (gzip.compress(b"1,2\n" * 6_000_000, 1), Limits(), "MAX_ROWS"),
        (b"a" + b",1" * 3_000_000, Limits(), "MAX_COLUMNS"),
        (workbook_with(b"A1:C4", b"A1:XFD1048576"), Limits(), "MAX_COLUMNS"),
        (workbook_with(b'r="C4"', b'r="XFD4"'), Limits(), "MAX_COLUMNS"),
    ],
    ids=range(8),
)
def test_limits_refuse_early_and_name_their_setting(content, limits, setting):
    tracemalloc.start()
    with pytest.raises(ProblemError, match=setting) as raised:
        read("backtest", content, limits=limits)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert raised.value.problem.status == 413
    assert peak < 30_000_000


def test_a_table_at_the_limits_and_a_sheet_that_declares_too_little_are_read_whole():
    assert read("backtest", CLEAN, limits=Limits(max_rows=300, max_columns=3))[0][0].pnl.size == 300
    assert read("backtest", workbook_with(b"A1:C4", b"A1:B2"))[0][0].pnl.size == 3


@pytest.mark.parametrize(
    ("header", "level"),
    [
        *[("VaR_95", 0.95), ("VaR99", 0.99), ("IM 99.5%", 0.995), ("var_97_5", 0.975), ("VaR975", 0.975)],
        *[
            ("VaR (1%)", 0.99),
            ("VaR_05", 0.95),
            ("VaR 2.5", 0.975),
            ("VaR_95_10", 0.95),
            ("VaR 95 Day End", 0.95),
            ("IM incl. 10% buffer", None),
            ("q0.05", 0.95),
            ("VaR_99_10d", 0.99),
            ("var_95_250", 0.95),
            ("VaR 99 daily", 0.99),
        ],
        *[
            ("margin", None),
            ("VaR_90d", None),
            ("ewma_0.94", None),
            ("var_250", None),
            ("IM 1", None),
            ("IM 2099", None),
        ],
    ],
)
def test_the_level_in_a_header(header, level):
    assert confidence_in(header) == level
