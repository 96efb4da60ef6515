import inspect
import re

import numpy as np
import pytest

from app.core.options import Options
from app.core.settings import Settings
from app.kinds import KINDS
from app.kinds.backtest.layout_warnings import warn_of_layout
from marginproof.core.warnings import FAULTS
from marginproof.stats.margin import battery
from marginproof.stats.margin.warnings import CHECKS
from tests.support import ROOT

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]


def text_of(*names):
    return "".join((ROOT / "docs" / f"{name}.md").read_text() for name in names)


def test_every_setting_is_documented():
    assert [
        name for name in Settings.model_fields if f"`MARGINPROOF_{name.upper()}`" not in text_of("deployment")
    ] == []


@pytest.mark.parametrize("kind", KINDS.values(), ids=list(KINDS))
def test_every_option_is_documented(kind):
    text = text_of(f"analyses/{kind.name}", "input", *(["analyses/risk-factor"] if kind.name == "exposure" else []))
    roles = {role.option for role in kind.roles if f"`{role.name}`" in text}
    own = set(kind.options.model_fields) - roles - ({"seed", "significance"} & set(Options.model_fields))
    assert [name for name in own if not re.search(rf"`{name}\b", text)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def warning_codes_in_source():
    """Those given to `warn` or DataWarning by name, and the keys of the two tables of checks."""
    source = "".join(file.read_text() for package in ("app", "marginproof") for file in (ROOT / package).rglob("*.py"))
    named = re.findall(r'(?:\.warn|DataWarning|warning_for_some)\(\s*"(\w+)"', source)
    layout = re.findall(r'"(\w+)": \(', inspect.getsource(warn_of_layout))
    return {*named, *layout, *CHECKS}


def test_the_list_of_warnings_is_exactly_those_that_can_be_raised():
    rows = [line.split("|") for line in text_of("warnings").splitlines() if line.startswith("| `")]
    assert {code for row in rows for code in re.findall(r"`(\w+)`", row[1])} == warning_codes_in_source()
    assert {code for row in rows if row[2] == " wrong " for code in re.findall(r"`(\w+)`", row[1])} == set(FAULTS)


def longest_wait(samples):
    longest = np.zeros(samples.size)
    np.maximum.at(longest, samples.sample, samples.waits)
    return longest


def test_a_statistic_added_as_the_architecture_shows_is_reported(monkeypatch, site):
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.DOTALL)
    names = vars(battery) | {"longest_wait": longest_wait}
    exec(example, names)
    monkeypatch.setattr(battery, "FAMILIES", (*battery.FAMILIES, names["longest_wait_test"]))
    run = site.finished(KINDS["backtest"].examples[0].uploads()[0].content)
    assert 0 < run["result"]["series"][0]["tests"]["longest_wait"]["p_value"] <= 1
    assert "Is the longest wait for an exceedance too long?" in site.client.get(f"/runs/{run['id']}").text
