import pytest

from app.core.options import describe_options
from app.kinds import KINDS
from tests.support import ROOT


@pytest.mark.parametrize("kind", ["risk-factor", "exposure"])
def test_the_page_names_every_option_of_the_analysis(kind):
    page = (ROOT / "docs" / f"{kind}.md").read_text(encoding="utf-8")
    names = [field.name for field in describe_options(KINDS[kind].options) if field.group not in ("Columns", "File")]
    assert [name for name in names if f"`{name}`" not in page] == []
