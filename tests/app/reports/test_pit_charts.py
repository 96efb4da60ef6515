import json

from app.reports import pit_charts
from app.reports.stored import encode

PITS = [0.005, 0.25, 0.26, 1.0]


def traces(figure):
    return {trace["name"]: trace for trace in json.loads(encode(figure))["data"]}


def test_the_histogram_shows_shares():
    assert traces(pit_charts.histogram(PITS, bins=2))["Observed"]["y"] == [0.75, 0.25]


def test_the_pp_plot_steps_at_each_pit_inside_its_band():
    found = traces(pit_charts.pp_plot(PITS, {"level": 0.95, "grid": [0, 1], "lower": [0, 1], "upper": [0, 1]}))
    assert found["Observed"]["y"] == [0, 0.25, 0.5, 0.75, 1, 1]
    assert "95% band" in found


def test_pits_in_the_tails_are_marked_apart():
    assert traces(pit_charts.over_time(["a", "b", "c", "d"], PITS))["In a 1% tail"]["x"] == ["a", "d"]
