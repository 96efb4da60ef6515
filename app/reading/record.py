"""The `input` of a run: each file's identity, and how it was read."""

from typing import Literal

from pydantic import BaseModel, Field

from app.reading.upload import Upload


class ColumnRecord(BaseModel):
    position: int
    name: str
    role: str | None = Field(description="What the column was taken for; null if it was not used.")
    read_as: str | None


class FileRecord(BaseModel):
    """All but the name, size and hash stay empty until the file has been read."""

    name: str
    bytes: int
    sha256: str
    format: Literal["text", "xlsx", "xls", "ods", "json", "parquet"] | None = None
    compression: Literal["gzip", "zip"] | None = None
    encoding: str | None = None
    delimiter: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    rows: int | None = None
    columns: list[ColumnRecord] = []
    notes: list[str] = []

    @classmethod
    def of(cls, upload: Upload) -> "FileRecord":
        return cls(name=upload.name, bytes=len(upload.content), sha256=upload.sha256)


class InputRecord(BaseModel):
    files: list[FileRecord]
    left_out: dict[str, int] = Field({}, description="Rows that were not analysed, by reason.")
    assumed: list[str] = Field([], description="What neither the files nor the options state, in a sentence each.")
