from dataclasses import fields
from typing import Any

from pydantic import BaseModel, ConfigDict, create_model


def document_model(name: str, summary: Any) -> type[BaseModel]:
    """The stored form of a library result: the fields of `summary`, and so none of the bulky series."""
    typed: dict[str, Any] = {field.name: (field.type, ...) for field in fields(summary)}
    return create_model(name, __config__=ConfigDict(from_attributes=True), __doc__=summary.__doc__, **typed)
