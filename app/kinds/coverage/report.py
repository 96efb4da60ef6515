"""What the report's template needs."""

from app.core.documents import Json
from app.kinds.coverage import charts
from app.reports.findings import FINDINGS, finding_titles, rests_on_old_evidence
from app.reports.fits import parameter_chart
from app.reports.stored import Stored
from marginproof.analyses.coverage import SHOCK_NAMES, SIDES, likelihood_of

MAX_PERIODS = 12
DESCRIPTIVE_TESTS = {
    "jarque_bera": ("Jarque-Bera", "Are the skewness and kurtosis those of a normal distribution?"),
    "kolmogorov_smirnov": ("Kolmogorov-Smirnov", "Is the whole distribution normal?"),
    "ljung_box": ("Ljung-Box", "Are returns independent? Clustered volatility alone can make it reject."),
    "ljung_box_squared": (
        "Ljung-Box on squares",
        "Are the sizes of returns independent? Rejecting means that volatility clusters.",
    ),
    "dickey_fuller": ("Augmented Dickey-Fuller", "Do returns have a unit root? The model needs this rejected."),
    "phillips_perron": ("Phillips-Perron", "The same, with another allowance for autocorrelation."),
    "dickey_fuller_prices": ("Augmented Dickey-Fuller on prices", "Does the price wander like a random walk?"),
    "phillips_perron_prices": ("Phillips-Perron on prices", "The same, with another allowance for autocorrelation."),
}


def report(run: Stored) -> Json:
    result, days, returns = run.result, run.series("days"), run.series("returns")
    best, shocks = result["best"], list(result["backtests"])
    unit, scale = ("basis points", 1e4) if run.options["returns"] == "log" else ("price units", 1.0)
    backtests = [side["backtest"] for side in result["actual"]["tails"].values()] if result["actual"] else []
    return {
        "finding_titles": finding_titles(backtests),
        "model_finding_titles": FINDINGS,
        "superseded": lambda verdict: rests_on_old_evidence(verdict, backtests),
        "descriptive_tests": DESCRIPTIVE_TESTS,
        "names": SHOCK_NAMES,
        "titles": charts.TITLES,
        "sides": SIDES,
        "unit": unit,
        "scale": scale,
        "actual": _actual(result, days) if result["actual"] else None,
        "best_chart": charts.moves_against(days, "Margin needed", f"needed_{best}_left", f"needed_{best}_right"),
        "conditional_charts": {tail: charts.conditional_margins(days, shocks, tail) for tail in SIDES},
        "unconditional_charts": {tail: charts.unconditional_margins(result, tail) for tail in SIDES},
        "fit_charts": {
            name: parameter_chart(run.series(f"fits_{name}")) for name in dict.fromkeys(map(likelihood_of, shocks))
        },
        "return_chart": charts.daily_returns(returns, unit, scale),
        "quantile_chart": charts.quantile_plot(returns),
        "autocorrelation_chart": charts.autocorrelations(result["description"], "autocorrelation"),
        "squared_chart": charts.autocorrelations(result["description"], "squared_autocorrelation"),
    }


def _actual(result: Json, every_day: Json) -> Json:
    days, sides = charts.with_a_margin(every_day), result["actual"]["tails"].values()
    periods = [period | {"side": side["side"]} for side in sides for period in side["periods_below_target"]]
    return {
        "move_chart": charts.moves_against(days, "Actual margin", "margin", "margin"),
        "probability_chart": charts.exceedance_probability(days, result["confidence"]),
        "loss_chart": charts.loss_beyond_margin(days),
        "marks_stress": "stressed" in days,
        "period_count": len(periods),
        "periods": sorted(periods, key=lambda period: period["lowest_coverage"])[:MAX_PERIODS],
    }
