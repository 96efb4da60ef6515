"""Comparing a backtest's result, as JSON, with what other software gives on the reference series."""

import json
from pathlib import Path

import pytest

from tests.reference.series import rebuilt

FOLDER = Path(__file__).parent
CASES = json.loads((FOLDER / "peers.json").read_text())["cases"]
PUBLISHED = json.loads((FOLDER / "published.json").read_text())
SAME_NAME = ["kupiec", "tuff", "christoffersen_ind", "christoffersen_cc", "gmm_uc", "risk_map", "berkowitz_tail"]
TEXTBOOK = {name: name for name in SAME_NAME} | {
    "dq": "dq_hits4_var",
    "ljung_box": "ljung_box_5",
    "weibull_ind": "weibull_duration",
    "gmm_ind": "gmm_ind_3",
    "gmm_cc": "gmm_cc_3",
    "haas_ind": "haas_tbfi",
    "haas_cc": "haas_tbf",
    "berkowitz": "berkowitz_exact_ml",
    "mcneil_frey": "mcneil_frey_normal",
    "du_escanciano_cc": "du_escanciano_conditional_5",
}
EXACT = {"binomial": "binomial_exact_upper", "kupiec": "kupiec_exact", "christoffersen_cc": "christoffersen_cc_exact"}


def load_case(name):
    return CASES[name], rebuilt(CASES[name])


def assert_agrees(case, entry, **ours):
    expected, tolerance = case["tests"][entry]["expected"], case["tests"][entry]["tolerance"]
    for field, value in ours.items():
        wanted = None if expected is None else expected[field]
        if isinstance(wanted, float | int):
            wanted = pytest.approx(wanted, abs=tolerance["abs"] + tolerance["rel"] * abs(wanted))
        assert value == wanted, f"{entry}.{field}"


def assert_matches(case, series):
    tests = series["tests"]
    assert (series["observations"], series["exceedances"]) == tuple(
        map(case["counts"].get, ("observations", "exceedances"))
    )
    for key, entry in TEXTBOOK.items():
        if entry in case["tests"]:
            assert_agrees(case, entry, statistic=tests[key]["statistic"], p_value=tests[key]["p_value_asymptotic"])
            assert bool(tests[key]["reason"]) == (case["tests"][entry]["expected"] is None)
    for key, entry in EXACT.items():
        assert_agrees(case, entry, p_value=tests[key]["p_value"])
    for key, entry in {"full": "traffic_light_full", "last_250": "traffic_light_last250"}.items():
        light = series["traffic_light"][key]
        figures = {"cumulative_probability": light["cumulative_probability"], "type1_error": light["p_value"]}
        assert_agrees(case, entry, zone=light["zone"], **figures)
    if "acerbi_szekely" in case["tests"]:
        assert_agrees(case, "acerbi_szekely", **{z: tests[f"acerbi_szekely_{z}"]["statistic"] for z in ("z1", "z2")})
        level = tests["du_escanciano_uc"]
        assert_agrees(
            case, "du_escanciano_unconditional", statistic=level["statistic"], p_value_upper=level["p_value_asymptotic"]
        )
