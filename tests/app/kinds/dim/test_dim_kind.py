import io
import json

import numpy as np
import pandas as pd
import pytest

import marginproof
from app.kinds import KINDS
from app.kinds.simulated import wandering
from app.reports import exports
from app.runs.rendering import stored_view
from tests.support import problem_of, result_of, run_kind, shared, written

DATES = pd.bdate_range("2024-01-01", periods=41)[::10].strftime("%Y-%m-%d")
VALUES = np.vstack([np.zeros(60), np.random.default_rng(0).standard_normal((4, 60))]).cumsum(axis=0).round(6)


def cube(values=VALUES):
    date, path = np.indices(values.shape).reshape(2, -1)
    return pd.DataFrame({"date": DATES[date], "path": path + 1, "value": values.ravel()})


def exported(output, name):
    assert output.error is None, output.error
    return written(exports.write_csv, KINDS["dim"].tables(stored_view(vars(output), output.series.__getitem__))[name])


def table(output, name):
    return pd.read_csv(io.BytesIO(exported(output, name)))


@pytest.mark.parametrize("mark", [b"", b"#"])
def test_the_engines_netcube_gives_its_zero_order_margin(mark):
    output = run_kind("dim", mark + shared("data/wild/ore_ex13_netcube.csv").read_bytes())
    # Open Source Risk Engine, Example 13, commit 7fb6726251e9. Its step 0 is the first date after today.
    theirs = pd.read_csv(shared("data/wild/ore_ex13_dim_evolution.txt"))[:4]
    ours = table(output, "margin")[1:5]
    assert ours["date"].tolist() == theirs["Date"].tolist()
    assert ours["zero_order"].tolist() == pytest.approx(theirs["ZeroOrderDIM"].tolist(), rel=0.002)
    (portfolio,) = json.loads(output.result)["portfolios"]
    assert (portfolio["portfolio"], portfolio["paths"], portfolio["dates"]) == ("CPTY_A", 50, 271)
    assert portfolio["leaps"] == ["2025-08-22"]
    assert [one["code"] for one in output.warnings if one["prominent"]] == ["leaps"]
    # The engine's own peak is 1.88m. It adjusts for the smaller payments too.
    assert portfolio["posted"]["peak"] == pytest.approx(1.88e6, rel=0.15)
    assert output.verdict["outcome"] == "inconclusive"


def test_shuffled_rows_with_today_stated_once_give_the_librarys_margin():
    frame = cube()[59:].sample(frac=1, random_state=0)
    margin = table(run_kind("dim", frame, initial_margin=7, received_haircut="25%", posted_haircut="-10%"), "margin")
    expected = marginproof.dim(VALUES, 10 * np.arange(5), posted=marginproof.MarginScaling(today=7)).posted
    assert margin["posted_regression"].tolist() == pytest.approx(expected.mean["regression"] * [1, 1.1, 1.1, 1.1])
    assert margin["received_regression"].tolist() == pytest.approx(expected.mean["regression"] * [1, 0.75, 0.75, 0.75])


def test_trades_net_and_asset_classes_do_not():
    def today(**labels):
        frames = [
            cube(share * VALUES).assign(**{key: value[at] for key, value in labels.items()})
            for at, share in enumerate((3, -1))
        ]
        return result_of("dim", pd.concat(frames))["portfolios"][0]["posted"]["today"]

    single = result_of("dim", cube())["portfolios"][0]["posted"]["today"]
    assert today(Id="12", NettingSet="NN") == pytest.approx(2 * single)
    assert today(asset_class=["Rates", "Equity"]) == pytest.approx(4 * single)


def test_each_netting_set_is_its_own_portfolio_and_deeper_layers_are_counted():
    frame = pd.concat([cube().assign(Id=name, NettingSet=None, Depth=depth) for name in "AB" for depth in (0, 1)])
    assert [one["portfolio"] for one in result_of("dim", frame)["portfolios"]] == ["A", "B"]
    assert run_kind("dim", frame).input["left_out"] == {"a depth other than 0": 600}
    assert problem_of("dim", frame, initial_margin=5)["option"] == "portfolio"
    assert result_of("dim", frame, initial_margin=5, portfolio="B")["portfolios"][0]["received"]["today"] == 5
    assert "“A” and “B”" in problem_of("dim", frame, portfolio="C")["remedy"]


def test_realised_values_on_a_path_give_that_paths_margin():
    frame = cube().assign(spot=np.random.default_rng(1).random(300))
    real = frame[frame["path"] == 3].drop(columns="path").assign(posted_margin=[1, 2, 3, None, 5])
    output = run_kind("dim", frame, real, regressor_column="spot")
    forecasts, by_path = table(output, "forecasts"), table(output, "path_forecasts")
    assert forecasts["horizon"].tolist() == [10, 20, 30] * 2
    assert forecasts["realised"].fillna(0).tolist() == [2, 3, 0, 0, 0, 0]
    assert forecasts["forecast"].tolist() == pytest.approx(by_path.loc[by_path["path"] == 3, "forecast"].tolist())
    assert sum(output.input["left_out"].values()) == 2
    assert "“spot” is missing" in problem_of("dim", frame, real.drop(columns="spot"), regressor_column="spot")["cause"]


def test_the_example_chains_into_im_forecast():
    example = KINDS["dim"].examples[0]
    output = run_kind("dim", *example.uploads(), **example.options)
    points, by_path = (
        result_of("im-forecast", exported(output, name), simulations=499) for name in ("forecasts", "path_forecasts")
    )
    assert [(one["side"], one["assessments"][0]["forecasts"]) for one in points["series"]] == [
        ("posted", 25),
        ("received", 25),
    ]
    assert points["series"][0]["assessments"][0]["errors"]["absolute"] < 0.05
    assert (points["verdict"]["outcome"], by_path["series"][0]["paths"]) == ("pass", 200)


def test_a_cube_without_today_is_queried():
    assert run_kind("dim", cube()[60:]).warnings[0]["code"] == "first_date_varies"


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ([cube().drop(index=130)], "usually 60, but 59 on 2024-01-29: rows 122, 123"),
        ([cube(VALUES[:, :3])], "3 paths where 30 are needed: rows 2, 3 and 4"),
        ([cube().assign(path=[*cube()["path"][:-1], 99])], "ragged: rows 61, "),
        ([cube().assign(value=[*VALUES.ravel()[:-1], None])], "blank: row 301"),
        ([pd.concat([cube(), cube()[70:71]])], "more than once: rows 72 and 302"),
        ([cube()[:60]], "only one date"),
        ([pd.concat([cube().assign(trade="a"), cube()[:240].assign(trade="b")])], "no value on 2024-02-26: rows 302"),
        ([cube(), "date,value\n2030-01-01,5\n"], "has no forecast: row 2 of file2.csv"),
        ([cube().assign(asset_class="a"), "date,asset_class,value\n2024-01-15,b,5\n"], "not the cube's, a: row 2"),
    ],
)
def test_bad_files_name_their_rows(files, words):
    assert words in problem_of("dim", *files)["cause"]


def realised(**columns):
    return pd.DataFrame({"date": DATES[1:4], "value": 0.1} | columns)


def test_variation_margin_is_not_the_realised_margin():
    output = run_kind("dim", cube(), realised(variation_margin=9, im_value=5))
    assert set(table(output, "forecasts")["realised"]) == {5}


def test_totals_are_not_counted_twice():
    classes = pd.concat([cube().assign(asset_class=name) for name in ("Rates", "Total")])
    assert "no asset class of its own: rows 302" in problem_of("dim", classes)["cause"]
    copied = pd.concat([realised(trade=name, margin=[5, 6, 7]) for name in "ab"])
    assert "is the same in each: rows 2, 3" in problem_of("dim", cube(), copied)["cause"]


def test_ids_may_be_named_as_trades():
    frame = pd.concat([cube().assign(id=name) for name in "ab"])
    assert run_kind("dim", frame).warnings[0]["code"] == "id_as_portfolio"
    assert len(result_of("dim", frame, trade_column="id")["portfolios"]) == 1


def test_a_portfolio_cannot_be_chosen_from_a_cube_that_names_none():
    assert problem_of("dim", cube(), portfolio="A")["option"] == "portfolio_column"


@pytest.mark.parametrize(
    ("files", "options", "code"),
    [
        ([], {"posted_haircut": "25%"}, "imprudent_haircut"),
        ([], {"posted_haircut": -5}, "large_haircut"),
        ([realised(value=1000)], {}, "beyond_the_paths"),
        ([pd.concat([realised(trade="a"), realised(trade="b")[1:]])], {}, "missing_trades"),
    ],
)
def test_likely_slips_get_a_prominent_warning(files, options, code):
    assert [one["code"] for one in run_kind("dim", cube(), *files, **options).warnings if one["prominent"]] == [code]


def test_a_cash_flow_column_takes_a_payment_out_and_the_wrong_sign_is_queried():
    flows = np.outer([0, 0, 50, 0, 0], np.ones(60))
    paying = cube(VALUES - flows.cumsum(axis=0))
    stated = run_kind("dim", paying.assign(cash_flow=np.where(flows, flows, None).ravel()))
    assert not stated.warnings
    assert table(stated, "margin")["zero_order"].tolist() == pytest.approx(
        table(run_kind("dim", cube()), "margin")["zero_order"].tolist()
    )
    assert "2024-01-15, as when a payment" in run_kind("dim", paying).warnings[0]["message"]
    assert "positive when received" in run_kind("dim", paying.assign(flow=-flows.ravel())).warnings[0]["message"]


def test_a_haircut_may_be_a_term_structure():
    output = run_kind("dim", cube(), received_haircut="2w:10%, 30:0.3")
    assert table(output, "margin")["received_alpha"].tolist() == pytest.approx([1, 0.9, 0.8, 0.7])
    assert run_kind("dim", cube(), **output.options).result == output.result
    for wrong in ("soon:10%", "10:1%,2w:2%", "10:150%", "150%"):
        assert problem_of("dim", cube(), received_haircut=wrong)["option"] == "received_haircut"


def test_the_days_that_im_scaling_exports_calibrate_the_reversion():
    ratio = 1.3 + wandering(1000, 0.1, 0.95, np.random.default_rng(0))
    history = pd.DataFrame({"date": pd.bdate_range("2020-01-01", periods=1000), "im": ratio, "var": 1, "ratio": ratio})
    expected = marginproof.MarginScaling().calibrated(ratio)
    (portfolio,) = result_of("dim", cube(), history, received_long_run=2)["portfolios"]
    assert (portfolio["posted"]["long_run"], portfolio["posted"]["speed"]) == pytest.approx(
        (expected.long_run, expected.speed)
    )
    assert (portfolio["received"]["long_run"], portfolio["received"]["speed"]) == (2, 1)
    assert "too short" in problem_of("dim", cube(), history[:50])["cause"]
