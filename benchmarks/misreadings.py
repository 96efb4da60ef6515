"""How often a table with a known answer is misread, when it is spelt, split, stacked and cluttered at random."""

from collections import Counter

from benchmarks.harness import print_table, report_targets, sample_count
from tests.random_tables import outcome_of, sound_file_is_warned_of

if __name__ == "__main__":
    count = sample_count(2000)
    outcomes = Counter(map(outcome_of, range(count)))
    warned = sum(map(sound_file_is_warned_of, range(count)))
    print_table(
        ["Settled by the data", "Outcome", "Tables"], ([*key, number] for key, number in sorted(outcomes.items()))
    )
    print(f"Prominent warnings on {warned / count:.1%} of {count:,} clean, sound files.")
    settled = sum(number for (is_settled, _), number in outcomes.items() if is_settled)
    missed = {
        "none misread in silence": any(outcome.startswith("wrong") for _, outcome in outcomes),
        "90% need no option": outcomes[True, "right"] < 0.9 * settled,
        "2% of sound files warned of": warned > 0.02 * count,
    }
    report_targets([target for target, is_missed in missed.items() if is_missed])
