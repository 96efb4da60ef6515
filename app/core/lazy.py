"""Things by name, whose modules load only when they are asked for."""

from collections import UserDict
from collections.abc import Callable, Iterable
from typing import TypeVar

Thing = TypeVar("Thing")


class LazyTable(UserDict[str, Thing]):
    def __init__(self, names: Iterable[str], load: Callable[[str], Thing]) -> None:
        super().__init__(dict.fromkeys(names))  # type: ignore[arg-type]
        self._load = load

    def __getitem__(self, name: str) -> Thing:
        if self.data[name] is None:
            self.data[name] = self._load(name)
        return self.data[name]
