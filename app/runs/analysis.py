"""From bytes and options to a result. The workers and the command line both come through here."""

from collections.abc import Callable, Sequence
from typing import Any

from app.core.limits import Limits
from app.core.options import Options
from app.core.problems import ProblemError
from app.kinds.kind import Kind, Prepared
from app.kinds.work import PER_CELL, Size
from app.reading.intake import Intake
from app.reading.unused import warn_of_passed_over
from app.reading.upload import Upload
from app.reports.stored import encode
from app.storage.documents import RunOutput
from marginproof import InputError
from marginproof.core.progress import Progress
from marginproof.core.warnings import unless_implausible

TITLE_LINES = 20
MAX_LINES_AS_DAYS = 1000


def least_work(kind: Kind, options: Options, files: Sequence[Upload]) -> float:
    """From a count of lines, which is cheap, so that options far past the limit are refused at once."""

    def min_rows(file: Upload) -> int:
        is_plain_text = file.content[:200].isascii() and b"{" not in file.content[:200]
        return max(file.content.count(b"\n") - TITLE_LINES, 1) if is_plain_text else 1

    lines = max(map(min_rows, files))
    # Beyond a few years' rows, a file may as well hold paths or accounts, whose lines cost far less.
    with_days, without = (kind.work(options, Size.of([days])) for days in (min(lines, MAX_LINES_AS_DAYS), 0))
    return PER_CELL * lines + with_days - without


def work_of(kind: Kind, intake: Intake, prepared: Prepared) -> float:
    cells = sum(column.rows.size for table in intake.tables_as_saved for column in table.columns)
    return PER_CELL * cells + kind.work(intake.options.model_copy(update=prepared.inferred), prepared.size)


def prepare(kind: Kind, intake: Intake) -> Prepared:
    intake.read()
    try:
        prepared = kind.prepare(intake, intake.options)
    except InputError as error:
        raise _as_problem(error, intake) from error
    warn_of_passed_over(intake)
    intake.limits.check_work(work_of(kind, intake, prepared))
    return prepared


def analyse(
    kind: Kind,
    uploads: Sequence[Upload],
    options: Options,
    limits: Limits,
    progress: Progress,
    admit: Callable[[float], None] = lambda work: None,
) -> RunOutput:
    """`admit` is told the work ahead once the files are read, and may raise to put the run off."""
    intake = Intake(uploads, kind.roles, options, limits)
    ending: dict[str, Any]
    try:
        prepared = prepare(kind, intake)
        options = options.model_copy(update=prepared.inferred)
        admit(work_of(kind, intake, prepared))
        progress(0.05)
        analysis = kind.analyse(prepared.data, options, lambda share: progress(0.05 + 0.93 * share))
        intake.add_warnings(analysis.warnings)
        codes = [warning.code for warning in intake.warnings() if warning.prominent]
        verdict = unless_implausible(dict(analysis.result)["verdict"], codes, analysis.counts)
        result = analysis.result.model_copy(update={"verdict": verdict})
        ending = {
            "result": result.model_dump_json(by_alias=True),
            "verdict": result.model_dump(mode="json", include={"verdict"})["verdict"],
            "series": {name: encode(series) for name, series in analysis.series.items()},
        }
    except (InputError, ProblemError) as error:
        problem = _as_problem(error, intake) if isinstance(error, InputError) else error
        ending = {"error": problem.problem.model_dump()}
    warnings = [vars(warning) for warning in intake.warnings()]
    return RunOutput(options.model_dump(mode="json"), intake.record().model_dump(), warnings, **ending)


def _as_problem(error: InputError, intake: Intake) -> ProblemError:
    if error.argument in type(intake.options).model_fields:
        return ProblemError(error.cause, error.remedy, option=error.argument)
    suspects = [
        column for column, role in intake.role_of.items() if role and error.argument in (role.name, f"{role.name}s")
    ]
    if len(suspects) == 1:
        return suspects[0].problem(error.cause, error.remedy)
    return ProblemError(error.cause, error.remedy, file=", ".join(upload.name for upload in intake.uploads))
