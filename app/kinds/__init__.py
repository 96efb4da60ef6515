"""The analysis kinds. Each is a package here that defines KIND."""

from importlib import import_module
from typing import TYPE_CHECKING

from app.core.lazy import LazyTable

if TYPE_CHECKING:
    from app.kinds.kind import Kind

_NAMES = "backtest coverage worst-loss im-scaling im-forecast im-comparison dim risk-factor exposure"
KINDS: "LazyTable[Kind]" = LazyTable(
    _NAMES.split(), lambda name: import_module(f"app.kinds.{name.replace('-', '_')}").KIND
)
