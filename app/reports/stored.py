"""A finished run as reports and exports see it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import msgspec
import numpy as np

from app.core.documents import Json
from app.reading.dates import date_labels


@dataclass(frozen=True)
class Stored:
    """A finished run as reports and exports see it: plain JSON."""

    options: Json
    result: Json
    series: Callable[[str], Json]
    part: str | None = None  # The part of the report that the reader asked for, as ?part=.
    query: Json = field(default_factory=dict)  # The page of a long list that the reader asked for.
    standalone: bool = False  # A downloaded report cannot link to other parts.


@dataclass(frozen=True)
class Sheet:
    """A table to export."""

    header: Sequence[str]
    rows: Iterable[Sequence[Any]]


def encode(value: Any) -> bytes:
    """JSON in which NaN and infinity are null."""
    return msgspec.json.encode(value, enc_hook=_from_numpy)


def _from_numpy(value: Any) -> Any:
    if not isinstance(value, np.ndarray | np.generic):
        raise NotImplementedError(type(value).__name__)
    is_dates = isinstance(value, np.ndarray) and value.dtype.kind == "M"
    return _encoded_dates(value.tobytes(), value.dtype.str) if is_dates else value.tolist()


@lru_cache(maxsize=4)
def _encoded_dates(content: bytes, dtype: str) -> msgspec.Raw:
    """The accounts of a house mostly have the same dates."""
    return msgspec.Raw(msgspec.json.encode(date_labels(np.frombuffer(content, dtype))))
