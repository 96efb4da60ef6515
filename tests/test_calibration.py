import pytest

from app.kinds import KINDS
from benchmarks.calibration import SOUND, TABLE, Target, flags


def test_every_kind_has_sound_scenarios_and_wrong_ones():
    assert set(TABLE) == set(KINDS)
    assert all({target is SOUND for _, target, _ in rows} == {True, False} for rows in TABLE.values())


def test_a_verdict_that_never_fails_misses_its_target_and_so_does_one_that_always_does():
    assert not Target("fail", 0.3).is_met(0.0, 200)
    assert not SOUND.is_met(1.0, 600)


@pytest.mark.parametrize("kind", TABLE)
def test_a_kinds_surest_wrong_scenario_is_caught(kind):
    _, target, scenario = max(TABLE[kind], key=lambda row: row[1].floor or 0)
    assert any(flags(scenario, index).get(target.outcome) for index in range(2))
