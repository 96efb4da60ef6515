"""JSON: a list of records, JSON Lines, columns by name, and the layouts that pandas writes."""

import json
import re
from typing import Any

from app.core.limits import Limits
from app.core.problems import ProblemError
from app.reading.cells import Grid

EXAMPLE = 'Send a list of rows, such as [{"date": "2024-01-02", "pnl": -120.5, "margin": 300}].'


def looks_like_json(text: bytes) -> bool:
    return re.match(rb'\s*(\{|\[\s*[\[\]{"\d-])', _without_comments(text[:5000])) is not None


def _without_comments(text: bytes) -> bytes:
    """Lines of remarks before the JSON are emptied, so that the others keep their numbers."""
    remarks = re.match(rb"(?:[ \t]*(?://|#)[^\n]*\n|\s*/\*(?s:.*?)\*/)*", text)
    return b"\n" * remarks[0].count(b"\n") + text[remarks.end() :] if remarks and remarks[0] else text


def read_json(text: bytes, limits: Limits) -> Grid:
    limits.check_lines(max(text.count(b"{"), text.count(b"[")))
    limits.check_unpacked(8 * text.count(b","))
    document = _unwrapped(_parse(_without_comments(text).decode()))
    if isinstance(document, list) and document and all(isinstance(row, list) for row in document):
        return Grid.from_rows(document, limits, format="json")
    columns = _columns(document, limits)
    grid = Grid.from_columns(list(columns.values()), format="json")
    grid.names = list(columns)
    return grid


def _parse(text: str) -> Any:
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats)
    gap = re.compile(r"\s*")
    documents, position = [], 0
    try:
        while (position := gap.match(text, position).end()) < len(text):  # type: ignore[union-attr]
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
    except json.JSONDecodeError as error:
        cause = f"The JSON is not valid at character {error.colno} of this line: {error.msg}."
        raise ProblemError(cause, "Correct it, or export the data again.", row=error.lineno) from error
    except (RecursionError, ValueError) as error:
        raise ProblemError("The JSON is nested too deeply, or holds an endless number.", EXAMPLE) from error
    return documents[0] if len(documents) == 1 else documents


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        seen: set[str] = set()
        repeated = next(key for key, _ in pairs if key in seen or seen.add(key))  # type: ignore[func-returns-value]
        raise ProblemError("A JSON object has this key twice.", "Keep one of the two.", column=repeated)
    return record


def _unwrapped(document: Any) -> Any:
    if not isinstance(document, dict):
        return document
    names, data, index = document.get("columns"), document.get("data"), document.get("index")
    if isinstance(names, list) and isinstance(data, list) and all(isinstance(row, list) for row in data):
        if isinstance(index, list) and len(index) == len(data):
            return [["", *names], *([label, *row] for label, row in zip(index, data, strict=True))]
        return [names, *data]
    tables = [value for value in document.values() if isinstance(value, list) and value]
    tables = [table for table in tables if isinstance(table[0], dict | list)]
    return tables[0] if len(tables) == 1 else document


def _columns(document: Any, limits: Limits) -> dict[str, list[Any]]:
    if isinstance(document, dict) and document:
        parts = list(document.values())
        if all(isinstance(part, list) and len(part) == len(parts[0]) for part in parts):
            limits.check_shape(len(parts[0]), len(parts))
            return document
        if all(isinstance(part, dict) for part in parts):
            if all(key[:1].isdigit() for key in document):  # Rows, by date or number.
                document = [{"": key, **part} for key, part in document.items()]
            else:  # Columns, each by date or number.
                labels = list(dict.fromkeys(label for part in parts for label in part))
                limits.check_shape(len(labels), len(parts))
                return {"": labels} | {name: [part.get(label) for label in labels] for name, part in document.items()}
    if not isinstance(document, list) or not document:
        raise ProblemError("The JSON holds no table.", EXAMPLE)
    for number, row in enumerate(document, start=1):
        if not isinstance(row, dict):
            raise ProblemError("This item is not an object.", EXAMPLE, row=number)
    names = list(dict.fromkeys(name for row in document for name in row))
    limits.check_shape(len(document), len(names))
    return {name: [row.get(name) for row in document] for name in names}
