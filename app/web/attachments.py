"""Responses that the browser saves."""

import os
import re
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO
from urllib.parse import quote

from fastapi import Response
from fastapi.responses import StreamingResponse

from app.runs.isolation import Weight
from app.runs.service import Service
from app.storage.faults import NO_TEMPORARY_SPACE

CHUNK_BYTES = 256_000


def saved_as(name: str) -> dict[str, str]:
    plain = re.sub(r"[^\w. -]", "_", name, flags=re.ASCII)
    exact = "" if plain == name else f"; filename*=UTF-8''{quote(name, safe='')}"
    return {"Content-Disposition": f'attachment; filename="{plain}"{exact}'}


def attachment(content: bytes | str, name: str, media_type: str) -> Response:
    return Response(content, headers=saved_as(name), media_type=media_type)


def written_attachment(
    service: Service, weight: Weight, name: str, media_type: str, write: Callable[..., None], *arguments: Any
) -> Response:
    """Of what `write(service, path, *arguments)` puts in a temporary file, however large."""
    try:
        folder = tempfile.TemporaryDirectory(prefix="marginproof-")
    except OSError as error:
        raise NO_TEMPORARY_SPACE from error
    with folder:
        path = Path(folder.name, "export")
        service.isolated(weight, write, path, *arguments)
        file = path.open("rb")  # It stays readable once deleted, so nothing is left if the client goes away.
    headers = saved_as(name) | {"Content-Length": str(os.fstat(file.fileno()).st_size)}
    return StreamingResponse(_chunks(file), headers=headers, media_type=media_type)


def _chunks(file: BinaryIO) -> Iterator[bytes]:
    with file:
        while chunk := file.read(CHUNK_BYTES):
            yield chunk
