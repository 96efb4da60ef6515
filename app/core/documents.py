"""Plain JSON, as it is stored and served."""

from typing import Any

Json = dict[str, Any]
