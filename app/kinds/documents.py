from dataclasses import asdict, fields
from typing import Any

from pydantic import BaseModel, ConfigDict, create_model

from app.core.documents import Json
from marginproof.stats.horizons import Sample


def document_model(name: str, summary: Any) -> type[BaseModel]:
    """The stored form of a library result: the fields of `summary`, and so none of the bulky series."""
    typed: dict[str, Any] = {field.name: (field.type, ...) for field in fields(summary)}
    return create_model(name, __config__=ConfigDict(from_attributes=True), __doc__=summary.__doc__, **typed)


def figures_of(result: object, shape: Any) -> Json:
    """The fields of a library result that `shape`, one of its bases, has: all but the bulky ones."""
    return {field.name: getattr(result, field.name) for field in fields(shape)}


def pit_series(samples: dict[str, dict[int, Sample]]) -> dict[str, Json]:
    """For each series by its position: its PITs as columns, and each horizon's P-P band."""
    series = {}
    for position, by_horizon in enumerate(samples.values()):
        origins = [day for sample in by_horizon.values() for day in sample.origin.tolist()]
        series[f"pits-{position}"] = {
            "horizon": [horizon for horizon, sample in by_horizon.items() for _ in sample.pit],
            "origin": [day if isinstance(day, int) else str(day) for day in origins],
            "pit": [pit for sample in by_horizon.values() for pit in sample.pit.tolist()],
        }
        series[f"bands-{position}"] = {str(horizon): asdict(sample.band) for horizon, sample in by_horizon.items()}
    return series
