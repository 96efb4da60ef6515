from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from app.core.limits import Limits
from app.core.problems import ProblemError
from app.reading.cells import Grid, trimmed


def read_parquet(content: bytes, limits: Limits) -> Grid:
    try:
        metadata = pyarrow.parquet.read_metadata(pa.BufferReader(content))
        limits.check_shape(metadata.num_rows, metadata.num_columns)
        limits.check_unpacked(sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups)))
        # Text stays in its dictionary until its full size is known: one long value may stand for millions of cells.
        schema = metadata.schema.to_arrow_schema()
        flat = [field.name for field in schema if not pa.types.is_nested(field.type)]
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content), read_dictionary=flat)
        table = file.read(flat, use_threads=False)
        limits.check_unpacked(sum(_text_size(chunk) for column in table.columns for chunk in column.chunks))
        columns = [trimmed(column.cast(pa.large_string())) for column in table.columns]
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise ProblemError("The Parquet file is damaged or cut short.", "Export it again, or send CSV.") from error
    numeric = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
    return Grid(
        columns,
        {"format": "parquet"},
        names=["" if name.startswith("__index_level_") else name for name in table.column_names],
        typed=[np.full(table.num_rows, any(test(field.type) for test in numeric)) for field in table.schema],
    )


def _text_size(chunk: Any) -> int:
    if not pa.types.is_dictionary(chunk.type):
        return 0
    return pc.sum(pc.binary_length(chunk.dictionary.cast(pa.large_string())).take(chunk.indices)).as_py() or 0
