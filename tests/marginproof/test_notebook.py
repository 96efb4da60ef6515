"""The library as it is used in a notebook."""

import doctest
import inspect
import json
import pydoc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats
from scipy.signal import lfilter

import marginproof
from marginproof import InputError, backtest
from marginproof.core import distributions
from marginproof.volatility.estimators import variance_recursion
from tests.support import shared

FUNCTIONS = [name for name in marginproof.__all__ if inspect.isfunction(getattr(marginproof, name))]
DATES = pd.bdate_range("2020-01-01", periods=1000)
PNL = pd.Series(np.random.default_rng(0).normal(size=1000), DATES)
PRICES = 100 * np.exp(PNL.cumsum() / 100)
QUICK = {"simulations": 999, "tests": "verdict"}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_functions_examples_run_and_its_result_shows_itself(name, monkeypatch):
    function, results = getattr(marginproof, name), []
    assert all(f"\n    {section}:\n" in function.__doc__ for section in ("Returns", "Examples", "References"))
    assert "numpy._typing" not in pydoc.render_doc(function)

    def recording(*arguments, **keywords):
        results.append(function(*arguments, **keywords))
        return results[-1]

    monkeypatch.setattr(marginproof, name, recording, raising=False)
    names = {"np": np, "pd": pd, "marginproof": marginproof}
    failed, tried = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(function.__doc__, names, name, "", 0)
    )
    assert (failed, tried > 0) == (0, True)

    result = results[-1]
    if name not in ("horizon_pnl", "frtb_rules"):
        assert json.loads(json.dumps(result.to_dict(), allow_nan=False))
        assert len(result.to_frame()) and "<table" in result._repr_html_()
        assert repr(result).startswith(f"<{type(result).__name__}: ") and len(repr(result)) < 220
        assert all(len(trace.y) for trace in result.plot().data)


def test_a_first_call_is_led_to_the_argument_that_settles_it():
    var = PNL.rolling(250).quantile(0.01).shift()
    with pytest.raises(InputError, match="margin_sign"):
        backtest(PNL, var, 99)
    with pytest.raises(InputError, match='missing="drop"'):
        backtest(PNL, var, 99, margin_sign="negative")
    result = backtest(PNL, var.to_frame(), 99, margin_sign="negative", missing="drop", **QUICK)
    assert (result.observations, result.confidence) == (750, 0.99)
    assert list(result.exceedance_days.index) == list(DATES[var > PNL])
    assert result.exceedance_days["excess"].tolist() == pytest.approx((var - PNL)[var > PNL].tolist())
    undated = backtest(PNL.to_numpy(), -var.to_numpy(), missing="drop", **QUICK)
    assert undated.exceedance_days.index.tolist() == np.flatnonzero(var > PNL).tolist()
    with pytest.raises(InputError, match=r"confidence=0\.95"):
        backtest(PNL, 2.0, confidence=0.05)
    with pytest.raises(InputError, match="compare_margins"):
        backtest(PNL, pd.DataFrame({"a": 2.0, "b": 3.0}, DATES))


def test_polars_and_masks_mean_what_pandas_does():
    expected = backtest(PNL[5:].to_numpy(), 2.0, **QUICK)
    assert backtest(pl.Series([None] * 5 + PNL[5:].tolist()), 2.0, missing="drop", **QUICK) == expected
    assert backtest(np.ma.array(PNL, mask=np.arange(1000) < 5), 2.0, missing="drop", **QUICK) == expected
    dated = pl.DataFrame({"date": DATES.date.tolist(), "pnl": PNL.tolist()})
    assert backtest(dated, 2.0, **QUICK) == backtest(PNL, 2.0, **QUICK)
    models = pl.DataFrame({"low": [1.5] * 1000, "true": [2.33] * 1000})
    assert marginproof.compare_margins(dated["pnl"], models).models[0].model == "true"


SPLIT = PRICES * np.where(np.arange(1000) < 600, 1, 0.5)
DRAWS, ORIGINS = np.random.default_rng(1).normal(size=(50, 99)), np.arange(50) * 21


@pytest.mark.parametrize(
    ("code", "call"),
    [
        ("units", lambda: backtest(PNL, 2330.0, **QUICK)),
        ("look_ahead", lambda: backtest(PNL, 2.33 * (PNL**2).ewm(alpha=0.06).mean() ** 0.5, **QUICK)),
        ("units", lambda: marginproof.margin_alarm(PNL, 2330.0)),
        ("margin_units", lambda: marginproof.coverage(PRICES, 2000.0, window=800, shocks="normal", simulations=999)),
        ("price_jumps", lambda: marginproof.worst_loss(SPLIT, models=["ewma"], window=100, simulations=999)),
        ("price_jumps", lambda: marginproof.backtest_risk_factors(SPLIT, [5], simulations=99)),
        ("scenario_units", lambda: marginproof.backtest_exposure(ORIGINS, 21, DRAWS, DRAWS[:, 0] + 100)),
        (
            "scenario_units",
            lambda: marginproof.backtest_factor_forecasts(ORIGINS, 21, scenarios=DRAWS, realised=DRAWS[:, 0] + 100),
        ),
    ],
)
def test_results_carry_the_warnings_of_an_upload(code, call):
    result = call()
    assert code in [warning["code"] for warning in result.to_dict()["warnings"]]
    assert "warning" in repr(result)
    if code in ("units", "look_ahead", "margin_units") and hasattr(result, "verdict"):
        assert result.verdict.outcome == "inconclusive"


def test_users_names_stay_text_in_a_notebook():
    result = marginproof.compare_margins(PNL, {"<b>x": 2.0, "y": 2.3})
    assert "<b>" not in result._repr_html_() + str(result.plot().data[0].x)


def test_garch_refuses_prices_and_dates_that_run_backwards():
    with pytest.raises(InputError, match="as prices do"):
        marginproof.fit_garch(PRICES)
    with pytest.raises(InputError, match="oldest first"):
        marginproof.fit_garch(PNL[::-1])


def test_garch_gives_the_published_standard_errors():
    """Fiorentini, Calzolari and Panattoni (1996)."""
    returns = pd.read_csv(shared("data/dem_gbp.csv"))["return_pct"].to_numpy()
    fit = marginproof.fit_garch(returns)
    assert list(fit.hessian_standard_errors.values()) == pytest.approx(
        [0.00846212, 0.00285271, 0.0265228, 0.0335527], 1e-4
    )
    assert list(fit.standard_errors.values()) == pytest.approx([0.00918935, 0.00649319, 0.0535317, 0.0724614], 1e-4)
    assert fit.mu + fit.volatilities * fit.residuals == pytest.approx(returns)


def test_garch_t_has_the_standard_errors_of_arch():
    from arch import arch_model

    returns = 100 * np.log(pd.read_csv(shared("data/sp500.csv")).iloc[-3000:, 1]).diff().dropna()
    fit, peer = marginproof.fit_garch(returns, shocks="t"), arch_model(returns, dist="t").fit(disp="off")
    assert list(fit.standard_errors.values()) == pytest.approx(peer.std_err.tolist(), 0.05)


def test_the_alarm_names_the_day_and_the_account():
    pnl = pd.DataFrame({"sound": PNL, "short": 2 * PNL[::-1].to_numpy()})
    alarm = marginproof.margin_alarm(pnl, 2.6)
    first = alarm.to_frame().query("evidence >= 20").index[0]
    assert (alarm.raised_on, alarm.leading_accounts) == (str(first.date()), ["short"])


@pytest.mark.parametrize("days", [1, 250, 1_000_000])
def test_the_quick_distributions_are_scipys(days):
    counts, levels = np.arange(min(days, 20_000) + 1), np.array([1e-4, 0.025, 0.95, 0.9999])
    assert distributions.binomial_pmf(counts, days, 0.01) == pytest.approx(stats.binom.pmf(counts, days, 0.01), 1e-7)
    assert distributions.binomial_quantile(levels, days, 0.01).tolist() == stats.binom.ppf(levels, days, 0.01).tolist()
    assert distributions.hypergeometric_tail(3, 500, 40, 5) == pytest.approx(stats.hypergeom.sf(2, 500, 40, 5))
    assert distributions.ranks(PNL.round(1)).tolist() == stats.rankdata(PNL.round(1)).tolist()


def test_the_variance_recursion_is_a_linear_filter():
    first = np.mean(DRAWS[:, :9] ** 2, axis=1, keepdims=True)
    later = lfilter([1], [1, -0.9], 0.1 + 0.05 * DRAWS**2, zi=0.9 * first)[0]
    assert variance_recursion(DRAWS, 9, 0.1, 0.05, 0.9) == pytest.approx(np.hstack([first, later]))
