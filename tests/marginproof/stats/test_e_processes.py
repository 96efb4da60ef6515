import itertools

import numpy as np
import pytest

from marginproof.stats.e_processes import HouseEvidence, days_between_false_alarms, e_process
from marginproof.stats.exceedances.overlap import Overlap
from marginproof.stats.exceedances.stress import forecast_stress


def process_of(hits, alpha, overlap=None):
    pnl, margin = np.where(hits, -1.5, 0.3), np.ones(hits.size)
    return e_process(hits, forecast_stress(pnl, margin, alpha, overlap.rows if overlap else 1), overlap)


@pytest.mark.parametrize("overlap", [None, Overlap(3, False)])
def test_the_expected_evidence_of_a_sound_margin_stays_at_one(overlap):
    expected = sum(
        0.1 ** sum(hits) * 0.9 ** (8 - sum(hits)) * np.exp(process_of(np.array(hits), 0.1, overlap).log_evidence)
        for hits in itertools.product([False, True], repeat=8)
    )
    assert expected == pytest.approx(np.ones(8))


def test_the_restarting_form_is_pages_recursion():
    hits = np.random.default_rng(0).random(12_000) < 0.02
    level, levels = 0.0, []
    for hit in hits:
        level = max(0, level + np.log(0.03 / 0.01 if hit else 0.97 / 0.99))
        levels.append(level)
        level = 0 if level >= np.log(20) else level
    process = process_of(hits, 0.01)
    assert process.log_restarting == pytest.approx(levels, abs=1e-8)
    assert process.restarting_alarms.size > 3


def test_sound_margins_seldom_raise_the_alarm_and_tripled_rates_do():
    def raised(rate):
        histories = np.random.default_rng(1).random((400, 2500)) < rate
        return np.mean([process_of(hits, 0.01).log_evidence.max() >= np.log(20) for hits in histories])

    assert raised(0.01) <= 0.07
    assert raised(0.03) > 0.99


def test_the_time_between_false_alarms_is_that_of_fresh_histories():
    alarms = process_of(np.random.default_rng(2).random(1_000_000) < 0.01, 0.01).restarting_alarms
    assert days_between_false_alarms(0.01, None, 20) == pytest.approx(np.diff(alarms).mean(), rel=0.25)


def test_the_expected_evidence_of_a_house_stays_at_one_as_accounts_join():
    expected = np.zeros(5)
    for hits in map(np.array, itertools.product([False, True], repeat=5)):
        house = HouseEvidence(5)
        for first in (0, 2, 2):  # Breached on the very same days.
            house.join(np.arange(first, 5), process_of(hits[first:], 0.1).log_evidence)
        expected += 0.1 ** hits.sum() * 0.9 ** (5 - hits.sum()) * np.exp(house.log_evidence)
    assert expected == pytest.approx(np.ones(5))


def test_calm_years_do_not_hide_a_margin_that_fails_in_a_storm():
    pnl = np.random.default_rng(3).normal(size=2500) * np.where(np.arange(2500) < 2440, 0.5, 2.0)
    margin = np.full(2500, 2.33)
    hits = pnl < -margin
    assert hits.sum() < 25
    evidence = e_process(hits, forecast_stress(pnl, margin, 0.01)).log_evidence
    assert evidence[:2440].max() < np.log(20) <= evidence.max()
