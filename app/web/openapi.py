"""The parts of the OpenAPI schema that derive from the analysis kinds."""

import json
import operator
import re
from functools import cache, reduce
from typing import Annotated, Any, Literal

from fastapi import FastAPI, Response
from pydantic import BaseModel, Field, create_model

from app.core.options import Options
from app.core.problems import Problem, ProblemError
from app.kinds import KINDS
from app.kinds.kind import Kind
from app.storage.documents import Run, RunLabels
from app.web.errors import PROBLEM_TYPE

_EXAMPLE_PROBLEM = ProblemError(
    "“n/k” is not a number.", "Correct or blank the cell.", file="pnl.csv", row=7, column="pnl"
)
_PROBLEM = {
    PROBLEM_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}, "example": _EXAMPLE_PROBLEM.problem.model_dump()}
}
PROBLEMS: dict[int | str, dict[str, Any]] = {
    "4XX": {"description": "A fault in the request, with its place, cause and remedy.", "content": _PROBLEM},
    503: {"description": "The database cannot be reached or written to.", "content": _PROBLEM},
}
NOT_MODIFIED: dict[int | str, dict[str, Any]] = {304: {"description": "Unchanged since the ETag in If-None-Match."}}


# Generated clients name their classes after the schemas, so these keep the names under which they were released.
RELEASED_NAMES = {"DataWarning": "Caution", "Evaluation": "Look"}


def file_response(media_type: str) -> dict[str, Any]:
    content = {media_type: {"schema": {"type": "string", "format": "binary"}}}
    return {"response_class": Response, "responses": {200: {"content": content}}}


@cache
def run_model(name: str) -> type[BaseModel]:
    kind = KINDS[name]
    fields: dict[str, Any] = {"kind": Literal[name], "options": kind.options, "result": kind.result | None}
    return create_model(f"{name.title().replace('-', '')}Run", __base__=Run, **fields)


def any_run() -> Any:
    models = [run_model(name) for name in KINDS]
    return Annotated[reduce(operator.or_, models), Field(discriminator="kind")] if len(models) > 1 else models[0]


def submission_body(kind: Kind) -> dict[str, Any]:
    example = kind.examples[0]
    rows = json.loads(next(iter(example.files().values())).head(3).to_json(orient="records"))
    return upload_body(kind.options, {"rows": rows, **example.options}, RunLabels)


def fields_body(fields: type[BaseModel], example: dict[str, Any]) -> dict[str, Any]:
    return {
        "requestBody": {"content": {"application/json": {"schema": fields.model_json_schema(), "example": example}}}
    }


def upload_body(options: type[Options | BaseModel], example: dict[str, Any], *more: type[BaseModel]) -> dict[str, Any]:
    properties = {
        name: one for model in (options, *more) for name, one in model.model_json_schema()["properties"].items()
    }
    files = {"type": "array", "items": {"type": "string", "format": "binary"}, "description": "One part a file."}
    rows = {"type": "array", "items": {"type": "object"}, "description": "An object for each row, by column name."}

    def body(name: str, table: dict[str, Any]) -> dict[str, Any]:
        fields = {name: table, **properties}
        return {"schema": {"type": "object", "required": [name], "properties": fields, "additionalProperties": False}}

    content = {
        "multipart/form-data": body("file", files),
        "application/json": body("rows", rows) | {"example": example},
    }
    return {"requestBody": {"required": True, "content": content}}


def describe(application: FastAPI) -> None:
    generate = application.openapi

    @cache
    def with_problem() -> dict[str, Any]:
        schema = generate()
        schema["components"]["schemas"].setdefault("Problem", Problem.model_json_schema())
        text = json.dumps(schema)
        for name, released in RELEASED_NAMES.items():
            text = re.sub(rf'(?<=["/]){name}(?=")', released, text)
        return json.loads(text)

    application.openapi = with_problem  # type: ignore[method-assign]
