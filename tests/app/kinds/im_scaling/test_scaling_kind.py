import numpy as np
import pandas as pd
import pytest

from app.core.problems import ProblemError
from app.kinds import KINDS
from app.runs.rendering import render_report
from app.storage.documents import now
from tests.support import problem_of, result_of, run_kind

KIND = "im-scaling"
MARKUP = "<img src=x onerror=alert(1)>"


def history(days=40):
    dates = pd.bdate_range("2024-01-01", periods=days).strftime("%Y-%m-%d")
    return pd.DataFrame({"date": dates, "im": 120.0 + np.arange(days) % 3, "var": 100.0})


def test_the_example_has_a_portfolio_in_each_zone_and_dates_its_jumps():
    example = KINDS[KIND].examples[0]
    result = result_of(KIND, *example.uploads())
    (frame,) = example.files().values()
    ratios = (frame["im"] / frame["var"]).groupby(frame["portfolio"])
    found = {one["portfolio"]: one for one in result["portfolios"]}
    variations = {name: one["coefficient_of_variation"] for name, one in found.items()}
    assert variations == pytest.approx((ratios.std() / ratios.mean()).to_dict())
    assert [one["zone"] for one in found.values()] == ["green", "yellow", "red"]
    assert [jump["date"] for jump in found["Futures"]["jumps"]] == frame["date"].iloc[[250, 500]].tolist()
    assert (result["verdict"]["outcome"], result["verdict"]["zone"]) == ("fail", "red")


def test_row_order_and_a_split_into_files_change_nothing():
    frame = history()
    assert result_of(KIND, frame[25:][::-1], frame[:25]) == result_of(KIND, frame)


def test_ones_own_bounds_replace_the_class():
    assert result_of(KIND, history(), green="0.1%", red="0.5%")["portfolios"][0]["zone"] == "red"
    assert problem_of(KIND, history(), green="40%")["option"] == "green"


def test_rows_without_a_usable_var_are_named_and_counted():
    frame = history()
    frame.loc[[3, 7], "var"], frame.loc[9, "var"] = [0, -5], np.nan
    output = run_kind(KIND, frame)
    assert output.input["left_out"] == {"a blank VaR": 1, "a zero or negative VaR": 2}
    assert output.warnings[0]["prominent"]
    assert "rows 5 and 9" in output.warnings[0]["message"]


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (history().assign(var=-100), "zero or negative in most rows: rows 2, 3, 4, 5, 6, 7 and 34 more"),
        (history().iloc[[0, 1, 2, 1]], "more than once: rows 3 and 5"),
        (history(1), "only one day: row 2"),
        (history(3).assign(portfolio=["a", None, "a"]), "blank: row 3"),
    ],
)
def test_bad_files_name_their_rows(frame, words):
    assert words in problem_of(KIND, frame)["cause"]


def test_each_portfolio_has_its_own_page_and_its_name_stays_text():
    frame = pd.concat([history().assign(portfolio=f"{MARKUP}{number}") for number in range(5)])
    output = run_kind(KIND, frame, simulations=99)
    run = vars(output) | {"id": "0" * 32, "kind": KIND, "created_at": now(), "version": "0"}
    overview, last = (render_report(run, output.series.__getitem__, part=part) for part in (None, "4"))
    assert 'href="?part=4"' in overview
    assert "&gt;4</b>, judged on its own" in last
    assert MARKUP not in overview + last
    with pytest.raises(ProblemError, match="no such part"):
        render_report(run, output.series.__getitem__, part="5")


@pytest.mark.parametrize("header", ["Var Margin", "IM/VaR"])
def test_variation_margin_and_the_ratio_are_not_the_var(header):
    assert problem_of(KIND, history().rename(columns={"var": header}))["option"] == "var_column"


def test_margin_and_var_in_separate_files_are_joined():
    frame = pd.concat([history().assign(portfolio=name, var=np.arange(40) + at) for name, at in (("A", 90), ("B", 9))])
    margins, risks = frame.drop(columns="var"), frame.drop(columns="im")[1:][::-1]
    assert result_of(KIND, margins, risks) == result_of(KIND, frame[1:])
    assert run_kind(KIND, margins, risks).input["left_out"] == {"no VaR on the same date": 1}
    assert problem_of(KIND, margins, history().drop(columns="im"))["option"] == "portfolio_column"


def test_a_bound_that_would_change_on_being_stored_is_refused():
    assert problem_of(KIND, history(), red="150%")["option"] == "red"
