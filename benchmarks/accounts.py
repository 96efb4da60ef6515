"""False alarms and power of the global verdict and tests: 50 accounts, 500 days, 99% margins."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import stats

from benchmarks.harness import print_table, report_targets, sample_count, shares, size_limit
from benchmarks.verdicts import house_verdict_of
from marginproof import horizon_pnl
from marginproof.analyses.backtest.global_tests import GLOBAL_TESTS, global_tests
from marginproof.analyses.backtest.panel import Member, Panel
from marginproof.stats.margin.case import Case, Parameters

ACCOUNTS, DAYS = 50, 500


@dataclass(frozen=True)
class House:
    correlation: float
    fat_tails: bool = False  # Multivariate t(4), whose accounts crash together even at correlation 0.
    unbalanced: bool = False
    horizon: int = 1
    days: int = DAYS
    factors: tuple[float, ...] = (1.0,) * ACCOUNTS

    def panel(self, index: int, simulations: int) -> Panel:
        random, size = np.random.default_rng([7, index]), self.days + self.horizon
        pnl = np.sqrt(self.correlation) * random.normal(size=(size, 1))
        pnl = pnl + np.sqrt(1 - self.correlation) * random.normal(size=(size, ACCOUNTS))
        margin = stats.norm.ppf(0.99) * np.sqrt(self.horizon)
        if self.fat_tails:
            pnl, margin = pnl / np.sqrt(random.chisquare(4, (size, 1)) / 4), stats.t.ppf(0.99, 4)
        pnl = horizon_pnl(pnl, self.horizon)
        volatility = np.exp(0.03 * random.normal(size=(self.days, ACCOUNTS)).cumsum(axis=0))
        parameters, members = Parameters(horizon=self.horizon, simulations=simulations, seed=index % 20), []
        for account, factor in enumerate(self.factors):
            late, early = random.integers(200, size=2) * self.unbalanced
            rows = np.arange(late, self.days - early)
            scale = volatility[rows, account]
            case = Case(pnl[rows, account] * scale, factor * margin * scale, parameters, among_many=True)
            members.append(Member(str(account), case, rows))
        return Panel(members, self.days, parameters)


SOUND = {
    "ρ = 0": House(0),
    "ρ = 0.5": House(0.5),
    "ρ = 0.8": House(0.8),
    "t(4), ρ = 0.5": House(0.5, fat_tails=True),
    "t(4), ρ = 0.8, unbalanced": House(0.8, fat_tails=True, unbalanced=True),
    "ρ = 0.5, h = 5": House(0.5, horizon=5),
    "ρ = 0.5, 20 days": House(0.5, days=20),
}
WRONG = {
    "Every margin 10% short": House(0.5, factors=(0.9,) * ACCOUNTS),
    "One margin 40% short": House(0.5, factors=(0.6,) + (1.0,) * 49),
    "One 40% short, one 40% too high": House(0.5, factors=(0.6, 1.4) + (1.0,) * 48),
}


def trial(house: House, index: int) -> dict[str, bool | None]:
    panel = house.panel(index, 9999)
    verdict = house_verdict_of(panel)
    named = {finding.summary.partition(":")[0] for finding in verdict.findings}
    tests = global_tests(house.panel(index, 199))
    return {
        "verdict": verdict.outcome == "fail",
        "the first account is named": "0" in named,
        **{key: test.reject for key, test in tests.items()},
        **{f"textbook {key}": p <= 0.05 for key, test in tests.items() if (p := test.p_value_asymptotic) is not None},
    }


def row(cells: dict[str, dict[str, float]], base: str) -> list[str]:
    def entry(cell: dict[str, float]) -> str:
        ours = " / ".join(f"{100 * cell[f'{form}_{base}']:.1f}" for form in ("mean", "fisher", "fisher_z"))
        textbook = cell.get(f"textbook fisher_{base}")
        return ours if textbook is None else f"{ours} ({100 * textbook:.0f})"

    return [f"`{base}`", *map(entry, cells.values())]


def show(cells: dict[str, dict[str, float]], rows: list[str]) -> None:
    figures = [[name, *(f"{100 * cell[name]:.1f}" for cell in cells.values())] for name in rows]
    print_table(["Rejected, %", *cells], [*figures, *(row(cells, base) for base in GLOBAL_TESTS)])


if __name__ == "__main__":
    samples = sample_count(1000)
    sound = {name: shares(partial(trial, house), samples) for name, house in SOUND.items()}
    show(sound, ["verdict"])
    wrong = {name: shares(partial(trial, house), samples // 4) for name, house in WRONG.items()}
    show(wrong, ["verdict", "the first account is named"])
    rates = {(name, key): rate for name, cell in sound.items() for key, rate in cell.items() if "textbook" not in key}
    missed = [f"{key} at {name}" for (name, key), rate in rates.items() if rate > size_limit(0.05, samples)]
    missed += ["90% at 10% short"] * (wrong["Every margin 10% short"]["verdict"] < 0.9)
    report_targets(missed + ["90% named"] * (wrong["One margin 40% short"]["the first account is named"] < 0.9))
