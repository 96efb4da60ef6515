"""Rows that repeat by path, gathered into arrays."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from app.reading.long_tables import Records
from marginproof.core.arrays import Ints
from marginproof.core.wording import counted


def spread_over_paths(records: Records, keys: Sequence[str], name: str) -> None:
    """Give each path of a forecast its one outcome, which the file may state once or on every path."""
    outcomes = records.frame.groupby(list(keys), observed=True)[name]
    first = outcomes.transform("first")
    differs = records.frame[name].notna() & (records.frame[name] != first)
    cause = "The realised figure differs between the paths of one forecast"
    records.refuse(differs, name, cause, "Give every path of a forecast the same one.")
    records.frame = records.frame.assign(**{name: first})


def common_paths(records: Records, rows: pd.DataFrame, keys: Sequence[str], needed: int) -> int:
    """The number of paths under each combination of `keys`, which must be the same throughout and enough."""
    groups = rows.groupby(list(keys), observed=True)
    sizes, numbers = groups.size().to_numpy(), groups.ngroup().to_numpy()
    usual = int(np.bincount(sizes).argmax())
    if (odd := np.flatnonzero(sizes != usual)).size:
        faulty = rows[numbers == odd[0]]
        date = faulty["date"].iloc[0]
        cause = f"The paths are ragged. There are usually {usual:,}, but {sizes[odd[0]]:,} on {date:%Y-%m-%d}"
        raise records.problem(faulty.index, "path", cause, "Give the same paths throughout.")
    if usual < needed:
        cause = f"There are too few paths, {counted(usual, 'path')} where {needed:,} are needed"
        raise records.problem(rows.index[numbers == 0], "path", cause, "Simulate more paths.")
    return usual


def numbered_paths(records: Records, rows: pd.DataFrame, keys: Sequence[str], needed: int) -> tuple[Ints, list[str]]:
    """Each row's path and the paths' names, for an analysis that follows the same paths throughout."""
    count = common_paths(records, rows, keys, needed)
    path, names = pd.factorize(rows["path"])
    rare = pd.Series(np.bincount(path)[path] < len(rows) // count, rows.index)
    records.refuse(rare, "path", "The paths are ragged", "Give the same paths throughout.")
    return path, list(names)
