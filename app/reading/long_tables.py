"""The rows of long tables, stacked by role. Each remembers its place, so that any message can name it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pandas.api.types import union_categoricals

from app.core.problems import ProblemError
from app.reading.cells import MAX_NAMED, Column, named_rows
from app.reading.intake import Intake
from app.reading.roles import DATE, Role
from app.reading.table import Table
from marginproof.core.wording import listed

SUMMARIES = ("all", "total", "grand total", "subtotal", "sum", "mean", "average", "median", "expected")


class Records:
    """`frame` has a column for each role that the files hold. Its index counts rows through all the files."""

    def __init__(
        self, intake: Intake, required: Sequence[Role], optional: Sequence[Role], tables: Sequence[Table] = ()
    ) -> None:
        self.intake, self.tables = intake, tables or intake.tables
        self.starts = np.cumsum([0, *(table.rows.size for table in self.tables)])
        self.columns: dict[str, list[Column]] = {}
        self.frame = pd.DataFrame(index=pd.RangeIndex(self.starts[-1]))
        for role in (*required, *optional):
            found = [intake.column(role, table) for table in self.tables]
            if None in found and (role in required or any(found)):
                raise intake.missing(role, self.tables[found.index(None)])
            if None not in found:
                self.add(role.name, [column for column in found if column], role.content)
                if role.content == "label" and role in optional and self.frame[role.name].isna().all():
                    del self.frame[role.name]
        self.leave_out(self.frame[DATE.name].isna(), DATE.name, "no date")

    def add(self, name: str, columns: list[Column], content: str = "number") -> None:
        self.columns[name] = columns
        values: Any
        if content == "label":
            parts = [self.intake.labels(column) for column in columns]
            values = union_categoricals([part.set_categories(part.categories.astype(object)) for part in parts])
        elif content == "date":
            values = np.concatenate([self.intake.dates(column) for column in columns]).astype("M8[D]").astype("M8[s]")
        else:
            values = np.concatenate([self.intake.numbers(column) for column in columns])
        self.frame[name] = pd.Series(values)

    def __contains__(self, name: str) -> bool:
        return name in self.frame

    def present(self, *names: str) -> list[str]:
        return [name for name in names if name in self]

    def groups(self, *names: str) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
        """The rows under each combination of these columns, with None for a column that is absent."""
        keys = self.present(*names)
        for labels, rows in self.frame.groupby(keys, observed=True) if keys else [((), self.frame)]:
            yield dict.fromkeys(names) | dict(zip(keys, labels, strict=True)), rows

    def named(self, index: ArrayLike) -> str:
        """As in "rows 3, 5 and 12 more", with the file's name if there are several."""
        at = np.sort(index)
        places = [self._place(one) for one in at[:MAX_NAMED]]
        several = len(self.intake.tables) > 1
        same = len({table for table, _ in places}) == 1
        names = [f"{self.tables[t].rows[row]}{'' if same else f' of {self.tables[t].file}'}" for t, row in places]
        file = f" of {self.tables[places[0][0]].file}" if several and same else ""
        return named_rows(names, at.size) + file

    def problem(
        self,
        index: ArrayLike,
        name: str,
        cause: str,
        remedy: str,
        option: str | None = None,
        values: Sequence[str] = (),
    ) -> ProblemError:
        table, row = self._place(np.min(index))
        return self.columns[name][table].problem(f"{cause}: {self.named(index)}.", remedy, row, option, values)

    def refuse(self, faulty: pd.Series, name: str, cause: str, remedy: str) -> None:
        if faulty.any():
            raise self.problem(faulty.index[faulty], name, cause, remedy)

    def refuse_blanks(self, *names: str) -> None:
        for name in self.present(*names):
            self.refuse(self.frame[name].isna(), name, "The cell is blank", "Fill it in, in every row.")

    def refuse_summaries(self, *names: str) -> None:
        """A row of totals or means would count as one more of the things that it sums up."""
        for name in self.present(*names):
            labels = self.frame[name].cat
            summary = self.frame[name].isin([one for one in labels.categories if one.lower() in SUMMARIES])
            if not summary.all():
                cause = f"This looks like a summary of the other rows, and no {name.replace('_', ' ')} of its own"
                self.refuse(summary, name, cause, "Remove those rows, or rename it if it is one.")

    def refuse_repeats(self, keys: Sequence[str], remedy: str) -> None:
        repeated = self.frame.duplicated(list(keys), keep=False)
        if repeated.any():
            rows = self.frame.loc[repeated, list(keys)]
            first = rows.index[(rows == rows.iloc[0]).all(axis=1)]
            what = listed([key.replace("_", " ") for key in keys])
            raise self.problem(first, DATE.name, f"The same {what} is given more than once", remedy)

    def leave_out(self, faulty: pd.Series, name: str, reason: str, *, prominent: bool = False) -> None:
        if not faulty.any():
            return
        index = faulty.index[faulty]
        if faulty.all():
            raise self.problem(index, name, f"No row is left, because of {reason}", "Give rows without that fault.")
        self.intake.leave_out(index.size, reason)
        self.intake.warn("rows_left_out", f"Left out for {reason}: {self.named(index)}.", prominent=prominent)
        self.frame = self.frame[~faulty]

    def leave_out_unless_positive(self, name: str, what: str) -> None:
        """For amounts that others are divided by. A column that is mostly so has the wrong sign or role."""
        faulty = self.frame[name] <= 0
        if faulty.mean() > 0.5:
            remedy = f"Give it as a positive amount, or name another column with {name}_column."
            self.refuse(faulty, name, f"The {what} is zero or negative in most rows", remedy)
        if keys := [self.frame[key] for key in self.present("portfolio", "side")]:
            # Otherwise a side that is written with a minus sign would vanish, and the rest could pass.
            negative = self.frame[name] < 0
            usual = negative.groupby(keys, observed=True).transform("mean") > 0.5
            cause = f"The {what} is mostly negative for one {' and '.join(str(key.name) for key in keys)}"
            self.refuse(negative & usual, name, cause, "Give it as a positive amount throughout.")
        self.leave_out(faulty, name, f"a zero or negative {what}", prominent=True)

    def _place(self, index: int) -> tuple[int, int]:
        table = int(np.searchsorted(self.starts, index, "right")) - 1
        return table, int(index - self.starts[table])
