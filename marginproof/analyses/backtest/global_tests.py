"""The members' statistics combined by their mean (eq. 44), by Fisher's sum (eq. 46) and by its standardised form.

Hits are never pooled, so a margin that is too high cannot offset one that is too low.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.special import chdtrc, ndtr

from marginproof.analyses.backtest.panel import Member, Panel
from marginproof.core.arrays import Floats, Ints
from marginproof.core.progress import Progress, steps
from marginproof.core.results import TestResult, simulated_test
from marginproof.stats.exceedances import durations, frequency, markov, regression
from marginproof.stats.exceedances.hits import HitSamples
from marginproof.stats.margin.battery import dq_arguments
from marginproof.stats.margin.too_few import for_too_few

MAX_DRAWS, MIN_DRAWS = 1999, 199
CELLS_PER_NULL = 50_000_000  # Draws × members × days; a large panel takes fewer draws.
CROSS_LAGS = 5
WEIBULL_SIZE = "Where accounts crash together, at 5% it rejects up to 6.3% of sound houses."  # benchmarks/accounts.py
# By the members' statistic that is combined: the title and the meaning.
GLOBAL_TESTS = {
    "kupiec": ("Coverage: Kupiec", "Is every account exceeded as often as it should be?"),
    "christoffersen_ind": ("Independence: Christoffersen", "Does an account's exceedance foretell its own next one?"),
    "cross_member_ind": ("Independence across accounts", "Do other accounts' exceedances foretell an account's?"),
    "christoffersen_cc": ("Both: Christoffersen", "The rate, and the odds on the day after an exceedance."),
    "dq": ("Both: dynamic quantile", "Is every day's chance of an exceedance on target?"),
    "weibull_cc": ("Both: Weibull duration", f"Are the waits memoryless, and of the right length? {WEIBULL_SIZE}"),
}
INDEPENDENCE_BASES = ("christoffersen_ind", "cross_member_ind")
PRUDENT_SHARE = 0.9
TOO_FEW_DATES = TestResult(reason="There are too few dates to show how the accounts depend on each other.")


@dataclass
class Combination:
    """Running sums over members. Element 0 is the data's, and the rest are the draws'."""

    size: int
    degrees: int = 1
    sums: Floats = field(init=False)

    def __post_init__(self) -> None:
        self.sums = np.zeros((3, self.size))

    def add(self, statistic: Floats, degrees: int) -> None:
        defined = ~np.isnan(statistic)
        statistic = np.where(defined, statistic, 0.0)
        # The general χ² tail is many times slower at one degree of freedom.
        p_values = 2 * ndtr(-np.sqrt(statistic)) if degrees == 1 else chdtrc(degrees, statistic)
        self.sums += [defined, statistic, -2 * np.log(np.maximum(p_values, 1e-300))]
        self.degrees = degrees

    def results(self, panel: Panel, textbook: bool) -> Iterator[tuple[str, TestResult]]:
        members, total, fisher = self.sums
        count = np.where(members > 0, members, np.nan)
        mean, fisher_z = total / count, (fisher / 2 - count) / np.sqrt(count)
        forms = {
            "mean": (mean, ndtr(-(mean[0] - self.degrees) * np.sqrt(count[0] / (2 * self.degrees)))),
            "fisher": (np.where(members > 0, fisher, np.nan), chdtrc(2 * count[0], fisher[0])),
            "fisher_z": (fisher_z, ndtr(-fisher_z[0])),
        }
        for form, (values, asymptotic) in forms.items():
            null_draws = values[1:][~np.isnan(values[1:])]
            if not members[0] or not null_draws.size:
                yield form, TestResult(reason="The statistic is defined for too few accounts.")
                continue
            details = {"accounts": int(members[0]), "dates": panel.days, "textbook": asymptotic if textbook else None}
            yield form, simulated_test(values[0], null_draws, panel.parameters.significance, **details)


def global_tests(panel: Panel, progress: Progress | None = None) -> dict[str, TestResult]:
    """Tests of timing use every hth date where periods overlap, since cutting blocks would shorten runs of hits."""
    cells = sum(member.rows.size for member in panel.members)
    draws = min(panel.parameters.simulations, MAX_DRAWS, max(MIN_DRAWS, CELLS_PER_NULL // max(cells, 10 * panel.days)))
    random = np.random.default_rng([panel.parameters.seed, 7])
    combined = {base: Combination(draws + 1) for base in GLOBAL_TESTS}
    thinned = panel.without_overlap()
    passes = [(_count_test, panel), (_joint_tests, thinned), (_independence_tests, thinned)]
    for (add, each), report in steps(passes, progress):
        for number, _ in enumerate(add(each, draws, random, combined) if each.members else ()):
            report(number / len(each.members))
    tests = {}
    for base, combination in combined.items():
        tested = panel if base == "kupiec" else thinned
        for form, result in combination.results(tested, thinned is panel):
            tests[f"{form}_{base}"] = result if base in INDEPENDENCE_BASES or _resamples(tested) else TOO_FEW_DATES
    return _mark_too_few(panel, tests)


def _resamples(panel: Panel) -> bool:
    """Whether a draw would usually hold a hit even if every date were some member's worst."""
    periods = panel.days / panel.parameters.span
    return panel.parameters.alpha * periods**2 >= 2


def _mark_too_few(panel: Panel, tests: dict[str, TestResult]) -> dict[str, TestResult]:
    """Where prudent members supply most of Kupiec's sum, and that is enough to reject."""
    cases = [member.case for member in panel.members]
    ratios = np.array([frequency.kupiec(case.count, case.days, panel.parameters.alpha) for case in cases])
    prudent = np.array([case.count < case.expected for case in cases])
    if not tests["mean_kupiec"].reject or ratios[prudent].sum() <= PRUDENT_SHARE * ratios.sum():
        return tests
    return {key: test if key.endswith(INDEPENDENCE_BASES) else for_too_few(test) for key, test in tests.items()}


def sound_samples(panel: Panel, draws: int, random: np.random.Generator) -> Iterator[tuple[Member, HitSamples]]:
    """Each member's own hits, followed by those of the draws under the null."""
    for position, member, redrawn in panel.each_redrawn(panel.resampled(draws, random), random):
        worst = panel.worst_dates[position]
        yield member, redrawn.samples(worst, member.case.sample, member.case.expected / worst.size)


def _count_test(panel: Panel, draws: int, random: np.random.Generator, to: dict[str, Combination]) -> Iterator[None]:
    for _, samples in sound_samples(panel, draws, random):
        to["kupiec"].add(frequency.kupiec(samples.counts, samples.days, panel.parameters.alpha), 1)
        yield


def _joint_tests(panel: Panel, draws: int, random: np.random.Generator, to: dict[str, Combination]) -> Iterator[None]:
    alpha = panel.parameters.alpha
    for member, samples in sound_samples(panel, draws, random):
        to["christoffersen_cc"].add(markov.joint(samples, alpha), 2)
        to["weibull_cc"].add(durations.weibull_joint(samples, alpha), 2)
        if arguments := dq_arguments(member.case):
            to["dq"].add(regression.dq_joint(samples, *arguments), 1 + arguments[1] + len(arguments[2]))
        yield


def _independence_tests(
    panel: Panel, draws: int, random: np.random.Generator, to: dict[str, Combination]
) -> Iterator[None]:
    """The observed hits with their dates shuffled, so that these hold for margins of any prudence."""
    surprises = [panel.on_calendar(m, m.case.hits - m.case.count / m.case.days) for m in panel.members]
    total = np.sum(surprises, axis=0)
    for position, member, redrawn in panel.each_redrawn(panel.shuffled(draws, random), random):
        samples = redrawn.samples(member.rows[member.case.hits], member.case.sample)
        to["christoffersen_ind"].add(markov.independence(samples), 1)
        to["cross_member_ind"].add(_follows_others(member, total - surprises[position], samples, redrawn.dates), 1)
        yield


def _follows_others(member: Member, others: Floats, samples: HitSamples, drawn_dates: Ints) -> Floats:
    """A score test of whether other members' hits on the five dates before foretell this member's; about χ²(1).

    Only the member's own dates count, since on the others a different number of members was present.
    """
    case, others = member.case, others - others[member.rows].mean()
    variance = CROSS_LAGS * case.count * (1 - case.count / case.days) * others[member.rows].var()
    if variance < 1e-12:
        return np.full(samples.size, np.nan)
    before = samples.day.reshape(samples.size, -1, 1) - np.arange(1, CROSS_LAGS + 1)
    days = np.maximum(before, 0).reshape(samples.size, -1)
    cells = days[1:] + samples.days * np.arange(samples.size - 1)[:, None]  # Quicker than take_along_axis.
    dates = np.vstack([member.rows[days[0]], drawn_dates.take(cells)])
    return (others[dates] * (before >= 0).reshape(dates.shape)).sum(axis=1) ** 2 / variance
