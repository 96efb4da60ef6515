"""The library call, and the result as it is stored."""

from typing import Literal

from pydantic import BaseModel, Field

from app.core.documents import Json
from app.core.problems import ProblemError
from app.kinds.documents import pit_series
from app.kinds.kind import Analysis
from app.kinds.risk_factor.inputs import OwnModel
from app.kinds.risk_factor.options import RiskFactorOptions
from app.kinds.risk_factor.prices import PriceHistory
from marginproof import InputError, RiskFactorResult, Verdict, backtest_factor_forecasts, backtest_risk_factors
from marginproof.analyses.risk_factor import ClassResult, Correlations, FactorResult
from marginproof.core.progress import Progress

Source = Literal["prices", "scenarios", "pits"]


class RiskFactorDocument(BaseModel):
    verdict: Verdict
    source: Source = Field(description="What was uploaded. Prices are tested against geometric Brownian motion.")
    null: str = Field(description="The paths from which the p-values come.")
    factors: list[FactorResult] = Field(description="The PITs of the first are the series pits-0, and so on.")
    classes: list[ClassResult] = Field(description="Each asset class's factors, tested as one.")
    correlations: Correlations | None = Field(description="Null unless the pairs of several factors were tested.")


def analyse(given: PriceHistory | OwnModel, options: RiskFactorOptions, progress: Progress) -> Analysis:
    source: Source
    if isinstance(given, PriceHistory):
        source, result = "prices", _of_prices(given, options, progress)
    else:
        data = given.forecasts
        outcomes = data.rows["outcome"].to_numpy()
        source = "pits" if data.scenarios is None else "scenarios"
        form: Json = {"pit": outcomes} if source == "pits" else {"scenarios": data.scenarios, "realised": outcomes}
        arguments = options.arguments(backtest_factor_forecasts) | {"weights": options.ascending_weights()}
        arguments |= data.keys() | form | {"asset_classes": given.classes}
        result = backtest_factor_forecasts(factor=data.rows["series"], progress=progress, **arguments)
    return Analysis(RiskFactorDocument.model_validate(vars(result) | {"source": source}), pit_series(result.samples))


def _of_prices(history: PriceHistory, options: RiskFactorOptions, progress: Progress) -> RiskFactorResult:
    arguments: Json = options.arguments() | {"asset_classes": history.classes}
    try:
        return backtest_risk_factors(history.prices, progress=progress, **arguments)
    except InputError as error:
        if error.argument != "prices":
            raise
        # Left alone, it would be laid at the first price column, whichever series is at fault.
        raise ProblemError(error.cause, error.remedy, file=history.files) from error
