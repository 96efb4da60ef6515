"""Telling prices from a user's own forecasts, and checking the options against them."""

from dataclasses import dataclass, replace

import pandas as pd

from app.core.problems import each_of
from app.kinds.kind import Prepared
from app.kinds.risk_factor.options import ASSET_CLASS, FACTOR, MODEL_OPTIONS, RiskFactorOptions
from app.kinds.risk_factor.prices import read_prices
from app.kinds.risk_factor.wide import lengthen
from app.kinds.work import Size
from app.reading.forecasts.columns import FORECAST, HORIZON, PIT, REALISED
from app.reading.forecasts.reading import OwnForecasts, read_forecasts
from app.reading.intake import Intake
from app.reading.roles import CONTRACT, PRICE
from marginproof.analyses.risk_factor import MAX_FACTORS, ModelArguments, checked_classes, specify
from marginproof.core.arguments import from_arguments
from marginproof.core.wording import counted, listed, quoted
from marginproof.stats.horizons import forecast_warnings

# Roughly, in days of one simulated path. Pairs have two signs, and a fifth as many paths.
FORECAST_WORK, PAIR_WORK = 3, 0.4


@dataclass(frozen=True)
class OwnModel:
    forecasts: OwnForecasts
    classes: dict[str, str]


def prepare(intake: Intake, options: RiskFactorOptions) -> Prepared:
    for table in list(intake.tables):
        lengthen(intake, table, options.horizons)
    distributions = intake.columns(HORIZON) and intake.columns(FORECAST)
    if (intake.columns(PIT) or intake.columns(REALISED) or distributions) and not intake.is_chosen(PRICE):
        return _own_forecasts(intake, options)
    intake.release(intake.columns(PIT))
    history = read_prices(intake, options)
    names, days = list(history.prices), len(history.prices)
    specification = specify(names, from_arguments(ModelArguments, options.arguments()))
    history = replace(history, classes=history.classes | checked_classes(options.classes(), names))
    if history.classes and (unplaced := [name for name in names if name not in history.classes]):
        intake.warn("no_class", f"Put in the class “Other”, since they were given none: {listed(unplaced)}.")
    pairs = len(names) * (len(names) - 1) // 2 * options.pairs
    per_day = max(1, len(specification.weights) * FORECAST_WORK / options.step)
    description = f"Prices of {listed(names)} on {counted(days, 'day')}" + (
        f", in {counted(pairs, 'pair')}." if pairs else "."
    )
    inferred = {"horizons": list(specification.weights), "calibration": specification.calibration}
    series = round((len(names) + PAIR_WORK * pairs) * len(specification.weights))
    size = Size.of([round(days * per_day / len(specification.weights))] * series)
    return Prepared(history, size, description, inferred)


def _own_forecasts(intake: Intake, options: RiskFactorOptions) -> Prepared:
    intake.release([*intake.columns(PRICE), *intake.columns(CONTRACT)])
    forecasts = read_forecasts(intake, FACTOR, options)
    _warn_of_forecasts(intake, forecasts, options.mpor)
    defaults = RiskFactorOptions.model_fields
    if idle := [name for name in MODEL_OPTIONS if getattr(options, name) != defaults[name].default]:
        intake.warn("unused_options", f"These options apply only to prices, and had no effect: {listed(idle)}.")
    factors = forecasts.rows["series"].nunique()
    may_pair = options.pairs and (options.correlation or forecasts.scenarios is not None) and factors <= MAX_FACTORS
    with_pairs = 1 + PAIR_WORK * (factors - 1) / 2 * bool(may_pair)
    size = Size.of(FORECAST_WORK * length for length in forecasts.lengths * round(with_pairs))
    names = set(forecasts.rows["series"])
    stated = {name: label for name, label in _stated_classes(intake).items() if name in names}
    own = OwnModel(forecasts, stated | options.classes())
    return Prepared(own, size, forecasts.describe("factor", "factors"))


def _stated_classes(intake: Intake) -> dict[str, str]:
    classes: dict[str, str] = {}
    for table in intake.tables:
        if (names := intake.column(FACTOR, table)) and (labels := intake.column(ASSET_CLASS, table)):
            pairs = pd.DataFrame({"name": intake.labels(names), "class": intake.labels(labels)})
            classes |= dict(pairs.dropna().drop_duplicates().to_numpy().tolist())
    return classes


def _warn_of_forecasts(intake: Intake, forecasts: OwnForecasts, mpor: int | None) -> None:
    intake.add_warnings(forecast_warnings(forecasts.rows, forecasts.scenarios, mpor))
    for column in intake.columns(None) if not mpor else []:
        if "mpor" in column.name.lower() and set(column.sample) - {"0"}:
            message = f"{quoted(column.name)} is not read. If the forecasts are collateralised, set the option mpor."
            intake.warn("mpor_column", message, *each_of("mpor", sorted(set(column.sample) - {"0"})), prominent=True)
