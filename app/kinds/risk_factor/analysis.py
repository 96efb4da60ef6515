"""The library call, and the result as it is stored."""

from dataclasses import asdict
from typing import Literal

from pydantic import BaseModel, Field

from app.kinds.kind import Analysis, Json, Progress
from app.kinds.risk_factor.forecasts import OwnForecasts
from app.kinds.risk_factor.options import RiskFactorOptions
from app.kinds.risk_factor.prices import PriceHistory
from app.problems import ProblemError
from marginproof import InputError, Verdict
from marginproof.factors.own_model import backtest_factor_forecasts
from marginproof.factors.result import Correlations, FactorResult, RiskFactorResult
from marginproof.factors.run import backtest_risk_factors
from marginproof.horizons.result import Sample

Source = Literal["prices", "scenarios", "pits"]


class RiskFactorDocument(BaseModel):
    verdict: Verdict
    source: Source = Field(description="What was uploaded. Prices are tested against geometric Brownian motion.")
    null: str = Field(description="The paths from which the p-values come.")
    factors: list[FactorResult] = Field(description="The PITs of the first are the series pits-0, and so on.")
    correlations: Correlations | None = Field(description="Null unless the pairs of several prices were tested.")


def analyse(data: PriceHistory | OwnForecasts, options: RiskFactorOptions, progress: Progress) -> Analysis:
    source: Source
    if isinstance(data, PriceHistory):
        source, result = "prices", _of_prices(data, options, progress)
    else:
        outcomes = data.rows["outcome"].to_numpy()
        form: Json = (
            {"pit": outcomes} if data.scenarios is None else {"scenarios": data.scenarios, "realised": outcomes}
        )
        source = "pits" if data.scenarios is None else "scenarios"
        arguments: Json = data.keys() | form | options.test_arguments() | {"weights": options.ascending_weights()}
        result = backtest_factor_forecasts(factor=data.rows["series"], progress=progress, **arguments)
    document = RiskFactorDocument(
        verdict=result.verdict,
        source=source,
        null=result.null,
        factors=list(result.factors),
        correlations=result.correlations,
    )
    return Analysis(document, pit_series(result.samples))


def pit_series(samples: dict[str, dict[int, Sample]]) -> dict[str, Json]:
    """For each series by its position: its PITs as columns, and each horizon's P-P band."""
    series = {}
    for position, by_horizon in enumerate(samples.values()):
        series[f"pits-{position}"] = {
            "horizon": [horizon for horizon, sample in by_horizon.items() for _ in sample.pit],
            "origin": [
                day if isinstance(day, int) else str(day) for s in by_horizon.values() for day in s.origin.tolist()
            ],
            "pit": [pit for sample in by_horizon.values() for pit in sample.pit.tolist()],
        }
        series[f"bands-{position}"] = {str(horizon): asdict(sample.band) for horizon, sample in by_horizon.items()}
    return series


def _of_prices(history: PriceHistory, options: RiskFactorOptions, progress: Progress) -> RiskFactorResult:
    arguments: Json = options.model_arguments() | options.test_arguments() | {"asset_classes": history.classes}
    try:
        return backtest_risk_factors(history.prices, pairs=options.pairs, progress=progress, **arguments)
    except InputError as error:
        if error.argument != "prices":
            raise
        # Left alone, it would be laid at the first price column, whichever series is at fault.
        raise ProblemError(error.cause, error.remedy, file=history.files) from error
