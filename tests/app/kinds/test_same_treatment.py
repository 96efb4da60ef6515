"""The same odd price file, and the same bad argument, get the same treatment in every kind."""

import inspect
import json

import numpy as np
import pandas as pd
import pytest

import marginproof
from app.core.problems import ProblemError
from app.kinds import KINDS
from app.kinds.simulated import trading_days
from benchmarks.price_paths import garch_returns, prices_of
from marginproof.core.arguments import declaration_of
from tests.support import run_kind

DAYS = np.arange(801)
PRICES = pd.DataFrame({"date": trading_days(801), "close": prices_of(garch_returns(800, 8)[0]).round(2)})
DOUBLED = PRICES.assign(close=PRICES.close * np.where(DAYS < 400, 2, 1))
WEEKS = pd.date_range("2005-01-07", periods=801, freq="7D").strftime("%Y-%m-%d")
DELAYED = (pd.to_datetime(PRICES.date) + pd.to_timedelta(14 * (DAYS >= 400), "D")).dt.strftime("%Y-%m-%d")
TWO_CONTRACTS = pd.concat([DOUBLED.assign(contract="H")[:400], PRICES.assign(contract="M")[300:]])
QUICK = {
    "backtest": {"side": "long"},
    "coverage": {"shocks": "normal", "window": 250},
    "worst-loss": {"models": "unweighted", "window": 250},
    "risk-factor": {"horizons": 5, "power_drifts": "none"},
}
# The prices, the codes of their warnings, and the reason for which one move is left out.
ODD_FILES = {
    "clean": (PRICES, set(), None),
    "split": (DOUBLED, {"price_jumps"}, None),
    "weekly": (PRICES.assign(date=WEEKS), {"not_daily"}, None),
    "stale": (PRICES.assign(close=PRICES.close.mask((DAYS > 300) & (DAYS < 316)).ffill()), {"stale_prices"}, None),
    "volumes": (PRICES.assign(close=np.random.default_rng(0).uniform(90, 110, 801)), {"not_prices"}, None),
    "13 days apart": (PRICES.drop(range(402, 410)), {"gap"}, "a gap in the prices"),
    "12 days apart": (PRICES.drop(range(403, 410)), set(), None),
    "a jump over a gap": (DOUBLED.assign(date=DELAYED), {"gap"}, "a gap in the prices"),
    "a blank": (PRICES.assign(close=PRICES.close.mask(DAYS == 400)), set(), None),
    "a fortnight of blanks": (PRICES.assign(close=PRICES.close.mask(DAYS // 10 == 40)), {"gap"}, "a gap in the prices"),
    "a roll among contracts quoted together": (TWO_CONTRACTS, set(), "a roll to the next contract"),
    "products called contracts": (pd.concat([PRICES.assign(contract=name) for name in "AB"]), {"contracts"}, None),
    "a roll": (DOUBLED.assign(contract=np.where(DAYS < 400, "H", "M")), set(), "a roll to the next contract"),
}


@pytest.mark.parametrize("kind", QUICK)
@pytest.mark.parametrize("oddity", ODD_FILES)
def test_an_odd_price_file(kind, oddity):
    prices, codes, reason = ODD_FILES[oddity]
    table = prices.assign(margin=8.0) if kind == "backtest" else prices
    output = run_kind(kind, table, simulations=99, **QUICK[kind])
    assert output.error is None
    assert {warning["code"] for warning in output.warnings} - {"left_out", "confidence_assumed"} == codes
    moves_left_out = {why: count for why, count in output.input["left_out"].items() if why.startswith("a ")}
    assert moves_left_out == ({reason: 1} if reason else {})
    if "jump" in oddity or "roll" in oddity:
        assert largest_move(kind, output) < 1


@pytest.mark.parametrize("kind", QUICK)
def test_a_blank_price_is_a_missing_row(kind):
    table = PRICES.assign(margin=2.0) if kind == "backtest" else PRICES
    horizon = {"horizon": 2} if kind == "backtest" else {}
    blank = table.assign(close=table.close.mask(DAYS == 400))
    results = [run_kind(kind, one, simulations=99, **QUICK[kind], **horizon).result for one in (blank, table.drop(400))]
    if kind == "backtest":
        results = [json.loads(result)["series"][0] for result in results]
        results = [(result["observations"], result["exceedances"], result["disclosure"]) for result in results]
    assert results[0] == results[1]


def largest_move(kind, output):
    """Over what the halving of the price would give, had it been counted."""
    result = json.loads(output.result)
    series = {name: json.loads(stored) for name, stored in output.series.items()}
    if kind == "risk-factor":
        return 1e-12 / min(series["pits-0"]["pit"])
    if kind == "coverage":
        return -result["description"]["minimum"] / 0.6
    losses = -np.array(series["0"]["pnl"]) if kind == "backtest" else np.array(series["0"]["worst_loss"])
    return losses.max() / (0.8 * PRICES.close[400])


FUNCTIONS = [getattr(marginproof, name) for name in marginproof.__all__ if name.islower()]
BAD_ARGUMENTS = [
    ("seed", {"seed": None}),
    ("seed", {"seed": -1}),
    ("seed", {"seed": 1.5}),
    ("significance", {"significance": 0.5}),
    ("significance", {"significance": float("nan")}),
    ("simulations", {"simulations": 10}),
    ("simulations", {"simulations": "many"}),
    ("simulations", {"simulations": 99, "significance": 0.001}),
    ("confidence", {"confidence": 0.01}),
]


@pytest.mark.parametrize(("argument", "given"), BAD_ARGUMENTS)
def test_a_bad_argument_is_refused_by_name_before_the_data_are_read(argument, given):
    takers = [function for function in FUNCTIONS if given.keys() <= declaration_of(function).defaults.keys()]
    assert len(takers) >= 8
    for function in takers:
        required = [None for one in inspect.signature(function).parameters.values() if one.default is one.empty]
        with pytest.raises(marginproof.InputError) as raised:
            function(*required, **given)
        assert raised.value.argument == argument, function.__name__


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
@pytest.mark.parametrize(("argument", "given"), BAD_ARGUMENTS[1:])
def test_a_bad_option_is_refused_by_name_before_the_files_are_read(kind, argument, given):
    with pytest.raises(ProblemError) as raised:
        kind.options.parse(given)
    assert (raised.value.problem.status, raised.value.problem.option) == (422, argument)
