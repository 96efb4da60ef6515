"""From bytes and options to a result. The workers and the command line both come through here."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import msgspec
import numpy as np

from app.implausible import unless_implausible
from app.kinds.kind import Json, Kind, Prepared, Progress
from app.options import Options
from app.problems import ProblemError
from app.reading.dates import date_labels
from app.reading.intake import Intake
from app.reading.upload import Limits, Upload
from marginproof import InputError


@dataclass(frozen=True)
class Conclusion:
    """How a run ended: with a `result` or with an `error`. The result and series are encoded JSON."""

    options: Json
    input: Json
    warnings: list[Json]
    error: Json | None = None
    result: str | None = None
    verdict: Json | None = None
    series: dict[str, bytes] = field(default_factory=dict)


def prepare(kind: Kind, intake: Intake) -> Prepared:
    intake.read()
    try:
        prepared = kind.prepare(intake, intake.options)
    except InputError as error:
        raise _as_problem(error, intake) from error
    intake.limits.check_work(kind.work(intake.options, prepared.observations))
    return prepared


def analyse(kind: Kind, uploads: Sequence[Upload], options: Options, limits: Limits, progress: Progress) -> Conclusion:
    intake = Intake(uploads, kind.roles, options, limits)
    ending: dict[str, Any]
    try:
        prepared = prepare(kind, intake)
        options = options.model_copy(update=prepared.inferred)
        progress(0.05)
        analysis = kind.analyse(prepared.data, options, lambda share: progress(0.05 + 0.93 * share))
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
    warnings = [caution.model_dump() for caution in intake.warnings()]
    return Conclusion(options.model_dump(mode="json"), intake.record().model_dump(), warnings, **ending)


def encode(value: Any) -> bytes:
    """JSON in which NaN and infinity are null."""
    return msgspec.json.encode(value, enc_hook=_from_numpy)


def _from_numpy(value: Any) -> Any:
    if not isinstance(value, np.ndarray | np.generic):
        raise NotImplementedError(type(value).__name__)
    return date_labels(value) if isinstance(value, np.ndarray) and value.dtype.kind == "M" else value.tolist()


def _as_problem(error: InputError, intake: Intake) -> ProblemError:
    if error.argument in type(intake.options).model_fields:
        return ProblemError(error.cause, error.remedy, option=error.argument)
    suspects = [
        column for column, role in intake.role_of.items() if role and error.argument in (role.name, f"{role.name}s")
    ]
    if len(suspects) == 1:
        return suspects[0].problem(error.cause, error.remedy)
    return ProblemError(error.cause, error.remedy, file=", ".join(upload.name for upload in intake.uploads))
