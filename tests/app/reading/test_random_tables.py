"""A sample of what benchmarks/misreadings.py runs in full."""

from collections import Counter

from tests.random_tables import outcome_of, sound_file_is_warned_of


def test_no_table_is_misread_in_silence_and_every_remedy_works():
    outcomes = Counter(map(outcome_of, range(250)))
    assert [outcome for _, outcome in outcomes if outcome.startswith("wrong")] == []
    assert outcomes[True, "right"] >= 0.9 * sum(count for (settled, _), count in outcomes.items() if settled)
    assert outcomes[False, "refused, and mended"] and outcomes[False, "warned, and mended"]


def test_sound_files_are_seldom_warned_of():
    assert sum(map(sound_file_is_warned_of, range(200))) <= 4
