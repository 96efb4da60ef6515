"""A stored run as tables to export."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from app.core.documents import Json
from app.reports.stored import Sheet, Stored

Rows = Iterable[Sequence[Any]]
TEST_FIELDS = ("test", "statistic", "p_value", "p_value_asymptotic", "method", "reject", "reason")


def paths_in(*lines: str) -> list[str]:
    """A table's columns, written with spaces between them."""
    return " ".join(lines).split()


def pick(record: Json, paths: Iterable[str]) -> list[Any]:
    """The values at dotted paths, such as "verdict.outcome"; None below a null."""
    values = []
    for path in paths:
        value: Any = record
        for key in path.split("."):
            value = None if value is None else value[key]
        values.append(value)
    return values


def test_rows(tests: Json, fields: Iterable[str] = TEST_FIELDS) -> Iterator[list[Any]]:
    for key, test in tests.items():
        note = "rejects for too few exceedances" if test["details"].get("too_few") else None
        yield pick({"test": key, "note": note} | test, fields)


def columns_as_rows(columns: Json, names: Sequence[str]) -> Rows:
    """A column that is absent is blank."""
    blank = [None] * len(columns.get(names[0], ()))
    return zip(*(columns.get(name, blank) for name in names), strict=True)


@dataclass(frozen=True)
class Parts:
    """A run's several series or portfolios. Each table stacks their rows, behind the `keys` that tell them apart."""

    run: Stored
    parts: Sequence[Json]
    keys: Sequence[str]
    noun: str | None = None  # The heading of a single key, if not its own name.

    def stack(self, header: Iterable[str], rows: Callable[[int, Json], Rows]) -> Sheet:
        """`rows` takes a part's position and the part."""
        lines = ([*pick(part, self.keys), *row] for at, part in enumerate(self.parts) for row in rows(at, part))
        return Sheet([*([self.noun] if self.noun else self.keys), *header], lines)

    def summary(self, paths: Sequence[str]) -> Sheet:
        return self.stack(paths, lambda _, part: [pick(part, paths)])

    def listed(self, key: str, paths: Sequence[str]) -> Sheet:
        """A row for each record in the parts' list under `key`."""
        return self.stack(paths, lambda _, part: (pick(record, paths) for record in part[key]))

    def tests(self, fields: Sequence[str] = TEST_FIELDS) -> Sheet:
        return self.stack(fields, lambda _, part: test_rows(part["tests"], fields))

    def series(self, names: Sequence[str], prefix: str = "") -> Sheet:
        """The columns of each part's series resource, whose name is `prefix` and the part's position."""
        return self.stack(names, lambda at, _: columns_as_rows(self.run.series(f"{prefix}{at}"), names))
