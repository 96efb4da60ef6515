"""How a set of files would be read."""

from collections.abc import Sequence

from pydantic import BaseModel, Field

from app.core.options import Options
from app.core.problems import Problem, ProblemError
from app.kinds import KINDS
from app.reading.intake import Intake
from app.reading.record import InputRecord
from app.reading.upload import Upload
from app.runs.analysis import prepare
from app.runs.service import Service
from marginproof.core.warnings import DataWarning
from marginproof.core.wording import printable

SHOWN_ROWS = 6


class Preview(BaseModel):
    input: InputRecord
    cells: list[list[list[str]]] = Field(description="For each file that could be opened, its first rows as written.")
    description: str | None = Field(description="What a run would analyse.")
    warnings: list[DataWarning]
    error: Problem | None = Field(description="What would make a run fail. The table is shown all the same.")


def preview(service: Service, uploads: Sequence[Upload], kind: str, options: Options) -> Preview:
    intake = Intake(uploads, KINDS[kind].roles, options, service.settings.limits)
    description = problem = None
    try:
        description = prepare(KINDS[kind], intake).description
    except ProblemError as error:
        problem = error.problem
    heads = [[column.text[:SHOWN_ROWS].to_pylist() for column in table.columns] for table in intake.tables_as_saved]
    cells = [[[printable(cell, 60) for cell in row] for row in zip(*head, strict=True)] for head in heads]
    return Preview(
        input=intake.record(), cells=cells, description=description, warnings=intake.warnings(), error=problem
    )
