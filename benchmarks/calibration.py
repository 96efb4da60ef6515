"""How often each kind's verdict is wrong: one table of scenarios, sound and wrong, each with its target."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from benchmarks.harness import print_table, report_targets, shares, size_limit
from benchmarks.scenarios import Trial
from benchmarks.scenarios.forecasts import exposure, own_pair, prices
from benchmarks.scenarios.initial_margin import brownian_cube, forecast, many_origins, one_origin, option_cube, scaling
from benchmarks.scenarios.margins import (
    backtest,
    coverage_of_margin,
    coverage_of_models,
    garch_volatility,
    known_volatility,
    resampled,
)

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Target:
    """A sound scenario has no `floor`, and may fail at the significance. A wrong one needs that share of `outcome`."""

    outcome: str = "fail"
    floor: float | None = None

    def is_met(self, share: float, samples: int) -> bool:
        return share >= self.floor if self.floor else share <= size_limit(SIGNIFICANCE, samples)

    def __str__(self) -> str:
        return f"{self.outcome} ≥ {self.floor:.0%}" if self.floor else f"fail ≤ {SIGNIFICANCE:.0%}"


SOUND = Target()
fails, is_conservative = partial(Target, "fail"), partial(Target, "conservative")
Row = tuple[str, Target, Callable[[int], Trial]]

TABLE: dict[str, list[Row]] = {
    "backtest": [
        ("True quantile, GARCH with t(3) shocks", SOUND, partial(backtest, market="t(3)")),
        ("A floor, with ten-day overlap", SOUND, partial(backtest, book="floor", horizon=10)),
        ("True quantile, 60 days", SOUND, partial(backtest, days=60)),
        ("Margin 20% too low", fails(0.8), partial(backtest, factor=0.8)),
        ("Margin 50% too high", is_conservative(0.8), partial(backtest, factor=1.5)),
    ],
    "coverage": [
        ("True quantile, GARCH with t(4) shocks", SOUND, partial(coverage_of_margin, nu=4)),
        ("True quantile, 350 days", SOUND, partial(coverage_of_margin, days=350)),
        ("No margin; GARCH with t(5) shocks", SOUND, partial(coverage_of_models, nu=5)),
        ("Margin 20% too low", fails(0.8), partial(coverage_of_margin, factor=0.8)),
        ("Margin 50% too high", is_conservative(0.5), partial(coverage_of_margin, factor=1.5)),
        ("No margin; normal shocks for t(4) ones", fails(0.5), partial(coverage_of_models, nu=4, shocks=["normal"])),
    ],
    "worst-loss": [
        ("Constant volatility, 500 periods", SOUND, known_volatility),
        ("Constant volatility, 50 periods", SOUND, partial(known_volatility, days=500)),
        ("Volatility that wanders slowly", SOUND, partial(known_volatility, wander=0.4)),
        ("The first day's true GARCH volatility", SOUND, garch_volatility),
        ("`hs` on independent t(5) returns", SOUND, resampled),
        ("Volatility 20% too low", fails(0.8), partial(known_volatility, factor=0.8)),
        ("Volatility 30% too high", is_conservative(0.8), partial(known_volatility, factor=1.3)),
    ],
    "im-scaling": [
        ("On the green bound, AR(1) at 0.98", SOUND, scaling),
        ("The same, with t(4) tails", SOUND, partial(scaling, fat=True)),
        ("The same, AR(1) at 0.998", SOUND, partial(scaling, persistence=0.998)),
        ("The same, 60 days", SOUND, partial(scaling, days=60)),
        ("Variation of 40%", fails(0.7), partial(scaling, variation=0.4)),
        ("Doubled for the last 50 days", fails(0.9), partial(scaling, variation=0.05, last=2)),
        ("Halved for the last 50 days", fails(0.9), partial(scaling, variation=0.05, last=0.5)),
    ],
    "im-forecast": [
        ("Points, errors AR(1) at 0.98", SOUND, partial(forecast, basis="errors", persistence=0.98)),
        ("95% quantiles, overlap only, t(4)", SOUND, partial(forecast, basis="exceptions", fat=True)),
        (
            "99% quantiles, 60 days ahead, t(4)",
            SOUND,
            partial(forecast, basis="exceptions", horizon=60, fat=True, level=0.99),
        ),
        ("95% quantiles, AR(1) at 0.98", SOUND, partial(forecast, basis="exceptions", persistence=0.98)),
        ("The same, one day ahead", SOUND, partial(forecast, basis="exceptions", persistence=0.98, horizon=1)),
        ("The same, 100 forecasts", SOUND, partial(forecast, basis="exceptions", persistence=0.98, days=100)),
        ("Paths, overlap only, t(4)", SOUND, partial(forecast, basis="paths", fat=True)),
        ("Paths, AR(1) at 0.98", SOUND, partial(forecast, basis="paths", persistence=0.98)),
        ("Paths, AR(1) at 0.995", SOUND, partial(forecast, basis="paths", persistence=0.995)),
        (
            "Paths, half overlap and half AR(1)",
            SOUND,
            partial(forecast, basis="paths", persistence=0.98, slow_share=0.5),
        ),
        ("Points 40% too low", fails(0.9), partial(forecast, basis="errors", factor=0.6)),
        ("Points 40% too high", fails(0.9), partial(forecast, basis="errors", factor=1.4)),
        ("Quantiles 5% too low", fails(0.8), partial(forecast, basis="exceptions", factor=0.95)),
        (
            "Quantiles 10% too low, AR(1)",
            fails(0.8),
            partial(forecast, basis="exceptions", persistence=0.98, factor=0.9),
        ),
        ("Paths 5% too high", is_conservative(0.8), partial(forecast, basis="paths", factor=1.05)),
        ("Last 60 points 90% too low", fails(0.95), partial(forecast, basis="errors", persistence=0.98, last=0.1)),
        ("Last 60 paths 90% too low", fails(0.95), partial(forecast, basis="paths", persistence=0.98, last=0.1)),
    ],
    "im-comparison": [
        ("Independent books", SOUND, one_origin),
        ("Correlation 0.8", SOUND, partial(one_origin, correlation=0.8)),
        ("Correlation 0.8, t(4), 10 horizons", SOUND, partial(one_origin, correlation=0.8, fat=True, horizons=10)),
        ("Many origins, correlation 0.8, t(4)", SOUND, partial(many_origins, correlation=0.8, fat=True)),
        ("Many origins, clustered volatility", SOUND, partial(many_origins, correlation=0.3, clustered=True)),
        ("Independent, forecast 30% too low", fails(0.9), partial(one_origin, factor=0.7)),
        ("Independent, forecast 30% too high", fails(0.8), partial(one_origin, factor=1.3)),
        ("Correlation 0.8, forecast 30% too low", fails(0.3), partial(one_origin, correlation=0.8, factor=0.7)),
        ("Correlation 0.8, forecast 30% too high", fails(0.3), partial(one_origin, correlation=0.8, factor=1.3)),
    ],
    "dim": [
        ("Brownian, 500 paths, true margin today", SOUND, partial(brownian_cube, paths=500, today=1)),
        ("t(4) steps, 1,000 paths", SOUND, partial(brownian_cube, fat=True)),
        ("A long call, 2,000 paths", SOUND, partial(option_cube, book="Long call")),
        ("A straddle, with spots", SOUND, partial(option_cube, book="Straddle", with_spots=True)),
        ("Today's margin 25% too low", fails(0.9), partial(brownian_cube, today=0.75)),
        ("Long-run scaling 30% too low", fails(0.9), partial(brownian_cube, long_run=0.7)),
        ("Today's margin 50% too high", is_conservative(0.9), partial(brownian_cube, today=1.5)),
        ("A flat margin on a call", fails(0.9), partial(option_cube, book="Long call", model="flat")),
    ],
    "risk-factor": [
        ("Rolling calibration", SOUND, prices),
        ("Collateralised, four years", SOUND, partial(prices, years=4, mpor=10)),
        ("Three factors, correlation 0.9", SOUND, partial(prices, factors=3, truth=0.9, years=8)),
        ("Own PITs of a pair", SOUND, own_pair),
        ("Own joint scenarios", SOUND, partial(own_pair, scenarios=True)),
        ("Volatility a third too low", fails(0.8), partial(prices, volatility=0.067)),
        ("Volatility 50% too high", fails(0.5), partial(prices, volatility=0.15)),
        ("Correlation 0.95 for 0.5", fails(0.9), partial(prices, factors=2, truth=0.5, correlation=0.95)),
        ("Correlation −0.5 for 0.5", fails(0.9), partial(prices, factors=2, truth=0.5, correlation=-0.5)),
        ("Own scenarios, 0.9 for 0.5", fails(0.9), partial(own_pair, scenarios=True, model=0.9)),
        ("Own PITs, −0.5 for 0.5", fails(0.9), partial(own_pair, model=-0.5)),
    ],
    "exposure": [
        ("Five independent counterparties", SOUND, exposure),
        ("Correlation 0.9, five years", SOUND, partial(exposure, years=5, correlation=0.9)),
        ("Collateralised, three years", SOUND, partial(exposure, years=3, style="collateralised")),
        ("Volatility halved, five years", fails(0.9), partial(exposure, years=5, volatility=0.5)),
        ("Volatility doubled", is_conservative(0.5), partial(exposure, volatility=2, counterparties=1)),
    ],
}


def flags(scenario: Callable[[int], Trial], index: int) -> dict[str, bool | None]:
    trial = scenario(index)
    return {trial.verdict.outcome: True} | {f"`{key}`": test.reject for key, test in trial.tests.items()}


def measure(target: Target, scenario: Callable[[int], Trial], samples: int) -> tuple[list[str], bool]:
    found = shares(partial(flags, scenario), samples)
    tests = {key: share for key, share in found.items() if key.startswith("`") and target is SOUND}
    highest = max(tests, key=tests.__getitem__, default=None)
    share, met = found.get(target.outcome, 0), target.is_met(found.get(target.outcome, 0), samples)
    cells = [f"{share:.1%}" if met else f"**{share:.1%}, missed**", f"{found.get('pass', 0):.0%}"]
    return [*cells, f"{tests[highest]:.1%} {highest}" if highest and tests[highest] else ""], met


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("kinds", nargs="*", default=list(TABLE))
    parser.add_argument("--samples", type=int, default=600, help="Of a sound scenario. A wrong one gets a third.")
    arguments, missed = parser.parse_args(), []

    def rows():
        for kind in arguments.kinds:
            for name, target, scenario in TABLE[kind]:
                cells, met = measure(target, scenario, arguments.samples // (1 if target is SOUND else 3))
                missed.extend([f"{kind}: {name}"] * (not met))
                yield [f"`{kind}`", name, "sound" if target is SOUND else "wrong", target, *cells]

    print_table(["Kind", "Scenario", "Truth", "Target", "Measured", "Passed", "Most rejections by one test"], rows())
    report_targets(missed)
