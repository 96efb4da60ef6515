import numpy as np
import pandas as pd
import pytest

from app.core.problems import ProblemError
from app.kinds import KINDS
from app.runs.rendering import render_report, stored_view
from app.storage.documents import now
from benchmarks.exposure_markets import book, gbm
from marginproof.analyses.exposure.run import backtest_exposure
from tests.support import problem_of, read, result_of, run_kind

MARKUP = "<img src=x onerror=alert(1)>"
FORECASTS = book([1], counterparties=2, scenarios=8, volatility=0.5)
FORECASTS["counterparty"] = np.array([MARKUP, "B"])[FORECASTS["counterparty"]]
FILE = pd.DataFrame({name: FORECASTS[name] for name in ("counterparty", "origin", "horizon", "realised")}).join(
    pd.DataFrame(FORECASTS["scenarios"]).add_prefix("path ")
)
PRICES = pd.DataFrame(gbm([1], 3)[:700], columns=[MARKUP, "B", "C"])


def as_run(kind, *files, **options):
    output = run_kind(kind, *files, simulations=99, **options)
    assert output.error is None, output.error["detail"]
    return vars(output) | {"id": "0" * 32, "kind": kind, "created_at": now(), "version": "0"}, output.series.get


def test_the_file_gives_the_librarys_result():
    options = {"simulations": 199, "regulatory_eepe": 1e6, "moneyness": 0.5, "buffer_lower": 0.6, "capital_horizon": 63}
    found, expected = result_of("exposure", FILE, **options), backtest_exposure(**FORECASTS, **options)
    assert found["verdict"]["summary"] == expected.verdict.summary
    assert found["buffer"]["value"] == pytest.approx(expected.buffer.value)
    assert found["buffer"]["value"] > 0
    assert "Brownian motion" in found["archetype"]


def test_a_column_says_who_is_collateralised():
    mixed = FILE.assign(MPoR=np.where(FILE["counterparty"] == "B", "2w", ""))
    assert [one["mpor"] for one in result_of("exposure", mixed, simulations=99)["counterparties"]] == [None, 10]
    mixed.loc[len(mixed) - 1, "MPoR"] = "20"
    assert "“B” has both 10 and 20 days" in problem_of("exposure", mixed)["detail"]


def test_the_exported_history_averages_to_the_buffer():
    stored = stored_view(*as_run("exposure", FILE, buffer_lower=0.5))
    sheet = KINDS["exposure"].tables(stored)["buffer_history"]
    assert pd.DataFrame(sheet.rows, columns=sheet.header)["weighted"].mean() == pytest.approx(
        stored.result["buffer"]["value"]
    )


@pytest.mark.parametrize(
    ("kind", "file", "options"),
    [
        ("exposure", FILE, {}),
        ("exposure", FILE[:3], {}),
        ("exposure", FILE[:50].assign(horizon=0), {}),
        ("risk-factor", FILE.rename(columns={"counterparty": "factor"}), {"power_drifts": "0"}),
        ("risk-factor", PRICES, {"asset_classes": f"B={MARKUP.replace('=', '')}", "mpor": 10}),
        ("risk-factor", PRICES[:30], {}),
    ],
)
def test_every_page_renders_and_keeps_names_as_text(kind, file, options):
    run, series = as_run(kind, file, **options)
    for view in ({}, {"part": "0"}, {"standalone": True}):
        page = render_report(run, series, **view)
        assert "<img" not in page
        assert "&lt;img" in page
    for sheet in KINDS[kind].tables(stored_view(run, series)).values():
        assert {len(row) for row in sheet.rows} <= {len(sheet.header)}
    with pytest.raises(ProblemError, match="no such part"):
        render_report(run, series, part="7")


@pytest.mark.parametrize("floored", ["realised", "path"])
def test_exposures_on_one_side_only_are_compared_with_exposures(floored):
    def exposures(pattern):
        return FILE.assign(**FILE.filter(regex=pattern).clip(lower=0))

    one, both = (run_kind("exposure", exposures(pattern), simulations=99) for pattern in (floored, "realised|path"))
    assert (one.result, one.series) == (both.result, both.series)
    assert one.warnings[0]["code"] == "floored_values"


def test_values_given_for_a_collateralised_counterparty_are_queried():
    def is_queried(frame, **options):
        return "values_as_changes" in [one.code for one in read("exposure", frame, **options)[1].warnings()]

    changes = FILE.assign(**FILE.filter(regex="realised|path").div(np.sqrt(FILE["horizon"]), axis=0))
    shifted = changes.assign(**changes.filter(regex="realised|path") + 1e6)
    assert (is_queried(FILE, mpor=10), is_queried(shifted, mpor=10)) == (True, True)
    assert (is_queried(FILE), is_queried(changes, mpor=10)) == (False, False)
