import numpy as np
import pandas as pd
import pytest

from marginproof.stats.horizons.design import Design
from marginproof.stats.horizons.forecasts import trading_days

GRID = np.arange(0, 1000, 10)


def test_distances_are_divided_by_the_horizon_and_weighted():
    design = Design({21: GRID, 252: GRID}, None, {21: 3, 252: 1})
    assert design.aggregate({21: 2.0, 252: 5.0}) == pytest.approx(10 * (0.75 * 2 / 21 + 0.25 * 5 / 252))


def test_collateralised_windows_follow_the_horizon_and_count_alike():
    design = Design({21: GRID, 252: GRID}, 10, {21: 1, 252: 1})
    assert (design.windows[252].start[1], design.windows[252].end[1]) == (262, 272)
    assert design.aggregate({21: 2.0, 252: 5.0}) == pytest.approx(3.5)


def test_an_untestable_horizon_gives_its_weight_to_the_others():
    design = Design({21: GRID, 2000: GRID}, None, {21: 1, 2000: 9})
    assert design.weights == {21: 1}
    assert "too short for 2,000 days" in design.reason(2000)


@pytest.mark.parametrize(
    ("dates", "gaps"),
    [
        (pd.date_range("2024-01-01", periods=9, freq="14D"), {10}),
        (pd.bdate_range("2024-01-01", periods=40).delete([7, 20, 21]), {1}),
        (pd.bdate_range("2024-01-01", periods=60).delete(range(20, 40)), {1, 21}),
        (pd.date_range("2024-01-01", periods=40), {1}),
    ],
    ids=["fortnightly", "holidays", "a missing month", "weekends too"],
)
def test_dates_are_counted_in_trading_days(dates, gaps):
    assert set(np.diff(trading_days(dates.to_numpy().astype("M8[D]")))) == gaps
