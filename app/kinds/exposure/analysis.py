"""The library call, and the result as it is stored."""

from pydantic import BaseModel, Field

from app.core.documents import Json
from app.kinds.documents import pit_series
from app.kinds.exposure.inputs import Book
from app.kinds.exposure.options import ExposureOptions
from app.kinds.kind import Analysis
from marginproof import Verdict, backtest_exposure
from marginproof.analyses.exposure import Buffer, CounterpartyResult
from marginproof.core.progress import Progress
from marginproof.stats.horizons import Power


class ExposureDocument(BaseModel):
    verdict: Verdict
    archetype: str = Field(description="The portfolio from which the null distributions come.")
    buffer: Buffer = Field(description="Its terms on each date are the series buffer.")
    counterparties: list[CounterpartyResult] = Field(
        description="The first has the series pits-0, forecasts-0 and origins-0, and so on."
    )
    power: Power | None = Field(description="For the counterparty with the longest history.")


def analyse(book: Book, options: ExposureOptions, progress: Progress) -> Analysis:
    rows = book.forecasts.rows
    forecasts: Json = {"scenarios": book.forecasts.scenarios, "realised": rows["outcome"], **book.forecasts.keys()}
    arguments = forecasts | options.arguments() | {"mpor": book.mpor, "weights": options.ascending_weights()}
    result = backtest_exposure(counterparty=rows["series"], progress=progress, **arguments)
    series = pit_series(result.samples) | {"buffer": result.history}
    for position, name in enumerate(result.forecasts):
        series |= {f"forecasts-{position}": result.forecasts[name], f"origins-{position}": result.origins[name]}
    return Analysis(ExposureDocument.model_validate(vars(result)), series)
