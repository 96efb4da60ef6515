import numpy as np
import pandas as pd
import pytest

from app.kinds import KINDS
from tests.support import problem_of, result_of, run_kind

KIND = "im-comparison"


def table(origins=1, horizons=4, paths=20):
    levels = {
        "date": pd.bdate_range("2024-01-01", periods=origins).strftime("%Y-%m-%d"),
        "horizon": 10 * np.arange(1, horizons + 1),
        "portfolio": ["A", "B"],
        "path": [f"p{number}" for number in range(paths)],
    }
    frame = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    pnl, real = np.where(frame["path"] == "p7", 3.0, 1.0), np.where(frame["horizon"] == 10, 5.0, -5.0)
    return frame.assign(forecast=2.0, pnl=pnl, realised=4.0, realised_pnl=real)


@pytest.mark.parametrize(("at", "design", "outcome"), [(0, "one-origin", "fail"), (1, "many-origins", "pass")])
def test_the_examples_cover_both_designs(at, design, outcome):
    output = run_kind(KIND, *KINDS[KIND].examples[at].uploads(), simulations=499)
    assert (output.options["design"], output.verdict["outcome"]) == (design, outcome)


def test_the_counts_and_the_worst_path_by_hand():
    (one,) = result_of(KIND, table().sample(frac=1, random_state=0))["comparisons"]
    assert (one["observations"], one["realised_breaches"], one["simulated_breaches"]) == (8, 2, 0.4)
    assert [(path["path"], path["breaches"]) for path in one["worst_paths"]] == [("p7", 8)]
    assert result_of(KIND, table(), side="posted")["comparisons"][0]["realised_breaches"] == 6


def test_the_real_world_may_be_a_path_called_realised():
    frame = table()
    real = frame[frame["path"] == "p0"].assign(path="Realised", forecast=4.0, pnl=frame["realised_pnl"])
    stacked = pd.concat([frame, real]).drop(columns=["realised", "realised_pnl"])
    assert result_of(KIND, stacked) == result_of(KIND, frame)


def test_a_grid_of_origins_and_horizons_is_split_either_way():
    frame = table(origins=3, horizons=2)
    assert [one["horizon"] for one in result_of(KIND, frame, simulations=99)["comparisons"]] == [10, 20]
    assert len(result_of(KIND, frame, design="one-origin")["comparisons"]) == 3


def test_a_horizon_with_no_outcome_is_left_out_of_every_world():
    frame = table()
    frame.loc[140:, "realised_pnl"] = np.nan
    output = run_kind(KIND, frame)
    assert output.input["left_out"] == {"a horizon with no outcome yet": 20}
    assert any("rows 142, 143" in warning["message"] for warning in output.warnings)
    assert result_of(KIND, frame)["comparisons"][0]["worst_paths"][0]["breaches"] == 7


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        (table(paths=4), "too few paths, 4 paths where 20 are needed: rows 2, 3, 4 and 5"),
        (table().drop(index=0), "ragged"),
        (table().assign(path=["other", *table()["path"][1:]]), "ragged: rows 2, "),
        (table().assign(forecast=-1), "negative: rows 2, 3"),
        (table().drop(columns="realised_pnl"), "Realised P&L"),
    ],
)
def test_bad_files_name_their_rows(frame, words):
    assert words in problem_of(KIND, frame)["cause"]


def test_the_files_side_is_the_one_tested():
    posted = table().assign(side="Posted")
    assert result_of(KIND, posted) == result_of(KIND, table(), side="posted")
    both = pd.concat([posted, table().assign(side="received")])
    assert problem_of(KIND, both)["option"] == "side"
    assert result_of(KIND, both, side="received") == result_of(KIND, table())
    assert run_kind(KIND, table()).warnings[0]["code"] == "side_assumed"
