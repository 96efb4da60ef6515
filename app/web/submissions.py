"""Files and options, from a multipart form or a JSON body."""

import re
from codecs import BOM_UTF8
from dataclasses import dataclass
from typing import Any, TypeVar

import msgspec
from fastapi import Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, ValidationError
from python_multipart.exceptions import FormParserError
from starlette.datastructures import FormData, UploadFile

from app.core.limits import MAX_FILES, Limits
from app.core.options import Options
from app.core.problems import ProblemError
from app.kinds.kind import Kind
from app.reading.upload import Upload
from app.storage.documents import RunLabels
from app.storage.faults import NO_TEMPORARY_SPACE
from marginproof.core.wording import printable

Model = TypeVar("Model", bound=BaseModel)

LONGEST_OPTION_BYTES = 100_000
HOW_TO_SEND = "Send multipart/form-data with a part named file (curl -F file=@pnl.csv), or JSON with rows."


@dataclass(frozen=True)
class Submission:
    files: list[Upload]
    options: Options
    labels: RunLabels


async def read_submission(request: Request, kind: Kind, limits: Limits) -> Submission:
    files, given = await files_and_fields(request, limits)
    options, labels = without_labels(given)
    return Submission(files, kind.options.parse(options), labels)


def without_labels(fields: dict[str, Any]) -> tuple[dict[str, Any], RunLabels]:
    labels = {name: fields[name] for name in RunLabels.model_fields if name in fields}
    return {name: value for name, value in fields.items() if name not in labels}, validated(RunLabels, labels)


async def files_and_fields(request: Request, limits: Limits) -> tuple[list[Upload], dict[str, Any]]:
    files, fields = await _body(request)
    if not files:
        raise ProblemError("No file or rows were sent.", HOW_TO_SEND, option="file")
    limits.check_upload(sum(len(file.content) for file in files))
    return files, fields


async def fields_of(request: Request) -> dict[str, Any]:
    files, fields = await _body(request)
    if files:
        raise ProblemError(
            "This request takes options only.", "Send the rows in a request of their own.", option="rows"
        )
    return fields


def validated(model: type[Model], fields: dict[str, Any]) -> Model:
    try:
        return model.model_validate({name: value for name, value in fields.items() if value not in (None, "")})
    except ValidationError as invalid:
        raise RequestValidationError(invalid.errors()) from invalid


async def form_of(request: Request) -> FormData:
    try:
        return await request.form(max_files=MAX_FILES, max_fields=200, max_part_size=LONGEST_OPTION_BYTES)
    except FormParserError as error:  # Older releases of Starlette let it through.
        raise ProblemError("The form's multipart encoding is broken.", HOW_TO_SEND, status=400) from error
    except OSError as error:  # A large file is spooled to disk.
        raise NO_TEMPORARY_SPACE from error


async def _body(request: Request) -> tuple[list[Upload], dict[str, Any]]:
    if request.query_params:
        name = next(iter(request.query_params))
        raise ProblemError("Options do not go in the address.", "Send it as a form field or in the JSON.", option=name)
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type == "application/json":
        body = bytearray()  # Request.body would hold a large one twice.
        async for chunk in request.stream():
            body += chunk
        return _from_json(body or bytearray(b"{}"))
    if media_type not in ("", "multipart/form-data", "application/x-www-form-urlencoded"):
        raise ProblemError("The body is neither a form nor JSON.", HOW_TO_SEND, status=415)
    form = await form_of(request)
    try:
        return await _from_form(form)
    finally:
        await form.close()


async def _from_form(form: FormData) -> tuple[list[Upload], dict[str, Any]]:
    files: list[Upload] = []
    fields: dict[str, Any] = {}
    for name, value in form.multi_items():
        if isinstance(value, UploadFile) != (name == "file") and value != "":
            raise ProblemError("Files, and only files, go in the part named file.", HOW_TO_SEND, option=name)
        if isinstance(value, UploadFile):
            if value.filename or value.size:  # A browser sends an empty part when nothing was chosen.
                file_name = printable(re.split(r"[/\\]", value.filename or "")[-1]) or "upload"
                files.append(Upload(file_name, await value.read()))
        elif name in fields:
            raise ProblemError("It is given twice.", "Give it once; separate a list with commas.", option=name)
        elif name not in ("file", "csrf_token"):
            fields[name] = value
    return files, fields


def _from_json(body: bytearray) -> tuple[list[Upload], dict[str, Any]]:
    try:
        # The rows are only skimmed here, and parsed later by a worker.
        parts = msgspec.json.decode(memoryview(body)[3 * body.startswith(BOM_UTF8) :], type=dict[str, msgspec.Raw])
        rows = parts.pop("rows", None)
        if sum(map(len, parts.values())) > LONGEST_OPTION_BYTES:
            raise ProblemError("The body holds bulky data outside rows.", "Put the table in rows.", option="rows")
        fields = {name: msgspec.json.decode(value) for name, value in parts.items()}
    except (msgspec.DecodeError, RecursionError, UnicodeError) as error:
        remedy = 'Send {"rows": [...]} with the options beside rows, and write a missing value as null.'
        raise ProblemError(f"The body is not a JSON object: {error}.", remedy) from error
    if rows is not None and bytes(memoryview(rows)[:1]) not in b"[{":
        raise ProblemError("It is not a table.", "Send a list with an object for each row.", option="rows")
    return ([] if rows is None else [Upload("rows.json", bytes(rows))]), fields
