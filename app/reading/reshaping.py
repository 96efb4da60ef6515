"""Tables in another shape than the one that they were saved in."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from app.reading.cells import Column
from app.reading.dates import holds_dates
from app.reading.table import Table
from marginproof.core.arrays import Ints


def blocks_of(table: Table) -> list[Table]:
    """Series side by side, each under its own dates, as Bloomberg and Refinitiv write them."""
    first = table.columns[0]
    starts = [at for at, column in enumerate(table.columns) if column.own_name == first.own_name]
    dates = [table.columns[at] for at in starts]
    if len(starts) < 2 or not all(map(holds_dates, dates)) or min(np.diff([*starts, len(table.columns)])) < 2:
        return [table]
    if all(column.text.equals(first.text) for column in dates):
        return [replace(table, columns=[column for column in table.columns if column not in dates[1:]])]
    parts = [table.columns[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True)]
    return [table.only(np.flatnonzero(np.any([column.present for column in part], axis=0)), part) for part in parts]


def melted(table: Table, wide: Sequence[Column], keys: Mapping[str, Sequence[str]], value: str) -> Table:
    """A row for each cell of the `wide` columns. The other columns come first, then `keys`, and then `value`.

    Each of `keys` gives a label for each wide column.
    """
    size = table.rows.size
    positions = np.tile(np.arange(size), len(wide))
    rows, which = table.rows[positions], np.repeat(np.arange(len(wide)), size)
    gone = set(wide)
    columns = [column.at(positions, rows) for column in table.columns if column not in gone]
    for name, labels in keys.items():
        columns.append(Column(table.file, 0, name, pa.array(labels, pa.large_string()).take(which), rows))
    typed = None if wide[0].typed is None else np.concatenate([np.asarray(column.typed) for column in wide])
    columns.append(Column(table.file, 0, value, pa.concat_arrays([column.text for column in wide]), rows, typed))
    return replace(table, columns=columns)


def pivoted(table: Table, measure: Column, value: Column, keys: Sequence[Column]) -> Table | None:
    """A column for each label of `measure`, after the `keys`; or None if those leave a label repeated."""
    codes = pd.DataFrame({at: key.text.dictionary_encode().indices.to_numpy() for at, key in enumerate(keys)})
    row = codes.groupby(list(codes), sort=False).ngroup().to_numpy()
    labels = measure.text.dictionary_encode()
    places: Ints = np.full((len(labels.dictionary), row.max() + 1), -1)
    places[labels.indices.to_numpy(), row] = np.arange(row.size)
    if np.count_nonzero(places >= 0) < row.size:
        return None
    wide = table.only(np.unique(row, return_index=True)[1], keys)
    # A position of −1 takes the blank that is added at the end.
    typed = None if value.typed is None else np.append(value.typed, False)
    padded = replace(value, text=pa.concat_arrays([value.text, pa.array([""], pa.large_string())]), typed=typed)
    for name, at in zip(labels.dictionary.to_pylist(), places % (row.size + 1), strict=True):
        wide.columns.append(replace(padded.at(at, wide.rows), name=name, position=0, group=""))
    return wide
