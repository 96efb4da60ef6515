import pytest

from tests.support import read, shared


def counts(*names, **options):
    series, intake = read("backtest", *(shared(f"data/{name}") for name in names), **options)
    return [(int(one.hits.sum()), one.pnl.size) for one in series], series, intake


def prominent(intake):
    return [warning.code for warning in intake.warnings() if warning.prominent]


def test_workbook_with_an_unnamed_date_and_a_negative_var():
    found, _, intake = counts("wild/vartests_Example.xlsx")
    assert (found, prominent(intake)) == ([(7, 691)], [])


def test_seventeen_models_in_a_second_file():
    found, series, _ = counts("wild/ibm_returns.txt", "wild/ibm_quantile_predicitons.txt")
    by_model = dict(zip((one.model for one in series), found, strict=True))
    assert len(by_model) == 17
    assert [by_model[name] for name in ("HS", "GARCH-t", "N")] == [(58, 4930), (54, 4930), (88, 4930)]


def test_two_levels_without_dates_after_a_warm_up():
    found, series, intake = counts("wild/var_hist_series.csv")
    assert (found, [one.confidence for one in series]) == ([(21, 331), (7, 331)], [0.95, 0.99])
    assert intake.left_out == {"no margin for that day": 59}


@pytest.mark.parametrize(
    ("product", "multiplier", "end", "long", "short", "days"),
    [
        ("ES", 50, "2022-01-21", 8, 2, 2471),
        ("CL", 1000, "2022-02-07", 24, 9, 3289),
        ("GC", 100, "2022-01-21", 11, 11, 3279),
    ],
)
def test_prices_with_an_exchanges_schedule(product, multiplier, end, long, short, days):
    files = (f"{product.lower()}_futures.csv", f"wild/cme_margin_{product}.csv")
    found, _, intake = counts(*files, margin_column="maintenance", multiplier=multiplier, end=end)
    assert (found, prominent(intake)) == ([(long, days), (short, days)], [])
    assert "past_schedule" in prominent(counts(*files, multiplier=multiplier)[2])


def test_cyrillic_file_with_rolls():
    columns = {"price_column": "Расчетная цена", "margin_column": "Размеры ГО (руб./контракт)"}
    found, _, intake = counts("wild/moex_MX.csv", **columns)
    assert found == [(1, 1633), (0, 1633)]
    assert intake.left_out["a roll to the next contract"] == 26
    assert intake.record().files[0].encoding == "cp1251"


def test_two_horizons_in_one_file_with_positive_losses():
    name, options = "wild/fhs_im_backtest_daily.csv", {"account_column": "horizon_days", "margin_column": "IM_total"}
    found, _, intake = counts(name, loss_positive=True, **options)
    assert found == [(1, 137), (0, 134)]
    assert "flags_disagree" not in prominent(intake)
    assert "flags_disagree" in prominent(counts(name, **options)[2])
    found, series, _ = counts(name, loss_positive=True)
    assert (found, [one.horizon for one in series]) == ([(1, 137), (0, 134)], [2, 5])
