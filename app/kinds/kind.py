"""The definition of an analysis kind, from which its route, form, flags, report and exports derive."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from pydantic import BaseModel

from app.core.documents import Json
from app.core.options import Options
from app.core.problems import ProblemError
from app.kinds.work import Size
from app.reading.intake import Intake
from app.reading.roles import Role
from app.reading.upload import Upload
from app.reports.stored import Sheet, Stored
from marginproof.core.progress import Progress
from marginproof.core.warnings import DataWarning
from marginproof.core.wording import listed, quoted


@dataclass(frozen=True)
class Prepared:
    """Validated input."""

    data: Any
    size: Size
    description: str  # One sentence for the preview, on what would be analysed.
    inferred: Json = field(default_factory=dict)  # Options left open that the files settled.


@dataclass(frozen=True)
class Analysis:
    result: BaseModel  # It has a `verdict`.
    series: Mapping[str, Json] = field(default_factory=dict)  # Bulky day-by-day data, by name; may hold arrays.
    warnings: Sequence[DataWarning] = ()  # Those that only the analysis could find.
    counts: str = ""  # The bare figures in a sentence, for when a warning withholds the verdict.


@dataclass(frozen=True)
class Example:
    """Files simulated from a fixed seed."""

    name: str
    title: str
    files: Callable[[], Mapping[str, pd.DataFrame]]
    options: Json = field(default_factory=dict)
    audience: tuple[str, str] | None = None  # Who it is for, and what they get, if the home page should ask.

    def template(self) -> bytes:
        return as_csv(next(iter(self.files().values())).head(10))

    def uploads(self) -> list[Upload]:
        return [Upload(name, as_csv(frame)) for name, frame in self.files().items()]


@dataclass(frozen=True, kw_only=True)
class Kind:
    name: str  # Also names the report's template, kinds/NAME/report.html.
    title: str
    question: str
    needs: str  # What to upload, in a sentence.
    options: type[Options]
    result: type[BaseModel]
    prepare: Callable[[Intake, Any], Prepared]
    analyse: Callable[[Any, Any, Progress], Analysis]
    report: Callable[[Stored], Json]  # The template's variables.
    tables: Callable[[Stored], Mapping[str, Sheet]]
    examples: tuple[Example, ...]
    work: Callable[[Any, Size], float]

    @property
    def roles(self) -> tuple[Role, ...]:
        return self.options.roles

    def example(self, name: str) -> Example:
        for example in self.examples:
            if example.name == name:
                return example
        remedy = f"Choose among {listed([example.name for example in self.examples], 20)}."
        raise ProblemError(f"There is no example {quoted(name)}.", remedy, status=404)


def as_csv(frame: pd.DataFrame) -> bytes:
    return frame.to_csv(index=False, lineterminator="\n").encode()
