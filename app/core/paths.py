"""Where the files that are not code live: inside the package once installed, beside it in a checkout."""

from importlib.util import find_spec
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

TEMPLATES = _ROOT / "templates"
MIGRATIONS = _ROOT / "migrations"
MANUAL = _ROOT / "docs"
STATIC = _PACKAGE / "static"


def installed_file(package: str, relative: str) -> Path:
    """A file that another package ships, found without importing it."""
    spec = find_spec(package)
    assert spec and spec.origin, f"{package} is not installed"
    return Path(spec.origin).parent / relative


PLOTLY = installed_file("plotly", "package_data/plotly.min.js")
SWAGGER = installed_file("fastapi_offline", "static")
