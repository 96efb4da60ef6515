import json
from pathlib import Path

import pytest

from tests.support import problem_of, run_kind

FOLDER = Path(__file__).parent
CASES = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))


class Run:
    def __init__(self, case):
        self.arguments = (case["kind"], *(FOLDER / name for name in case["files"]))
        self.options = case["options"] | {"simulations": 399}

    def start(self):
        self.output = run_kind(*self.arguments, **self.options)
        self.result = json.loads(self.output.result or "{}")
        self.prominent = {one["code"]: one["message"] for one in self.output.warnings if one["prominent"]}
        self.roles = {}
        for column in self.output.input["files"][0]["columns"]:
            self.roles.setdefault(column["role"], []).append(column["name"])
        return self

    def has(self, *expected, outcome=None):
        """Each of `expected` gives some fields of a series, in order."""
        assert len(self.result["series"]) == len(expected)
        assert [
            {key: one[key] for key in fields} for one, fields in zip(self.result["series"], expected, strict=True)
        ] == list(expected)
        return outcome in (None, self.result["verdict"]["outcome"])

    def counts(self, *exceedances, outcome=None):
        return self.has(*({"exceedances": count} for count in exceedances), outcome=outcome)

    @property
    def factors(self):
        return [factor["name"] for factor in self.result["factors"]]


def pooled(run, expected):
    counts = [sum(one[key] for one in run.result["series"]) for key in ("exceedances", "observations")]
    (too_many, *_) = run.result["verdict"]["cleared"]
    assert too_many["p_value"] == pytest.approx(1 - 0.99 ** expected["observations"], abs=0.03)
    return [*counts, run.result["verdict"]["outcome"]] == [
        expected[key] for key in ("exceedances", "observations", "outcome")
    ]


def opposite_sides(run, _):
    return run.has({"side": "long", "exceedances": 3}, {"side": "short", "exceedances": 19}, outcome="fail")


def shortfall_fails(run, _):
    z1 = run.result["series"][0]["tests"]["acerbi_szekely_z1"]
    return run.counts(3, outcome="fail") and z1["reject"] and "2015-01-14" in str(run.output.warnings)


def dated_close(run, expected):
    rows = run.output.input["files"][0]["rows"]
    return (run.roles["date"], run.roles["price"]) == (["Price"], ["Close"]) and (
        isinstance(expected, str) or rows == 57
    )


def as_listed(run, expected):
    return run.has(*expected)


def desk(run, expected):
    bases = [None] if "pnl_column" in run.options else ["APL_USD", "HPL_USD"]
    return run.has(*(fields | {"basis": basis} for basis in bases for fields in expected))


# By the start of the last file's name. The others have a list of series as their answer.
CHECKS = {
    "a": pooled,
    "b1": lambda run, _: run.counts(4) and "do fit 95%" in run.prominent["confidence_assumed"],
    "d1": lambda run, _: run.roles["price"] == ["Prices"],
    "d2": lambda run, _: run.roles["price"] == ["收盘价"] and len(run.factors) == 1,
    "d3": lambda run, expected: run.factors == expected["factors"],
    "d4": lambda run, _: run.roles["return"] == ["LOG_RET"] and "too short" in run.output.error["cause"],
    "f1": lambda run, expected: run.has(*expected) and not run.prominent,
    "g1": lambda run, expected: run.has(*expected) and not run.prominent,
    "h3": desk,
    "k3": lambda run, expected: run.has(*expected) and run.result["global"]["accounts"] == 2,
    "m1": dated_close,
    "m": lambda run, expected: (run.factors, run.output.input["files"][0]["rows"]) == tuple(expected.values()),
    "n1": lambda run, expected: run.has(*expected[: 1 if "price_column" in run.options else 2]),
    "o1": lambda run, _: "“maintenance” goes from “6000” to “650”" in run.prominent["lost_digit"],
    "percent": lambda run, _: run.counts(12, 12, outcome="fail"),
    "upper": opposite_sides,
    "long_short": opposite_sides,
    "im_post": opposite_sides,
    "hypothetical": lambda run, _: run.has({"basis": "PnL"}, {"basis": "Hypothetical", "exceedances": 29}),
    "es_equals": lambda run, _: "merely repeats the margin" in run.prominent["shortfall"],
    "es_": shortfall_fails,
    "true_negative": lambda run, _: run.counts(54, outcome="fail"),
    "frtb": lambda run, _: run.counts(4, 6, 29, 44),
    "three_header": lambda run, expected: dated_close(run, expected) and run.result,
    "rolling": lambda run, _: run.has({"model": "alpha(1%)", "confidence": 0.99}, {"confidence": 0.95}),
    "q_header": lambda run, _: run.has({"model": "q0.01", "confidence": 0.99}),
    "comment": lambda run, _: run.has({"observations": 30}),
    "no_account": lambda run, _: "account_column" in run.output.error["remedy"],
    "gbk": lambda run, _: run.has({"account": "华东期货"}, {"account": "北方证券"}),
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: " ".join([case["files"][-1], *case["options"]]))
def test_each_case_gives_its_answer(case):
    run, name = Run(case), case["files"][-1]
    if name == "sound.csv":
        assert "confidence=0.95" in problem_of(*run.arguments, **run.options)["remedy"]
    else:
        check = next((check for start, check in CHECKS.items() if name.startswith(start)), as_listed)
        assert check(run.start(), case["expected"])
