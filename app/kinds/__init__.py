"""The analysis kinds. Each is a package here that defines KIND."""

from importlib import import_module

from app.kinds.kind import Kind

_PACKAGES = [
    "backtest",
    "coverage",
    "worst_loss",
    "im_scaling",
    "im_forecast",
    "im_comparison",
    "dim",
    "risk_factor",
    "exposure",
]
KINDS: dict[str, Kind] = {kind.name: kind for kind in (import_module(f"app.kinds.{name}").KIND for name in _PACKAGES)}
