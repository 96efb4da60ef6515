import json
import re
from contextlib import closing

import pytest

from tests.manual.snippets import PAGES, blocks, run_commands
from tests.receivers import Webhook
from tests.support import ROOT

# Those of `pycon` are the docstrings' examples, and the architecture's is a patch. Both have their own tests.
LANGUAGES = {"sh", "python", "pycon", "text", "csv", "json", "jsonc"}


def having(language):
    pages = [page for page in PAGES if blocks(page, language) and page.name != "architecture.md"]
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def test_no_code_escapes_these_tests():
    assert {
        language for page in PAGES for language in re.findall(r"^```(.*)", page.read_text(), re.M)[::2]
    } <= LANGUAGES


@having("python")
def test_a_pages_python_runs(page, capsys):
    for code in blocks(page, "python"):
        exec(code, {})
        assert capsys.readouterr().out


@having("sh")
def test_a_pages_commands_run(page, server, tmp_path):
    with closing(Webhook()) as webhook:
        printed = run_commands("".join(blocks(page, "sh")), tmp_path, server, webhook.url)
    runs = server.client.get("/api/v1/runs").json()["runs"]
    assert {server.run(run["id"])["status"] for run in runs} <= {"succeeded"}
    if page.name == "tutorial.md":
        assert re.search(r'it begins "(.*?)"', page.read_text())[1] in printed
        assert "it was exceeded 15 times" in printed and "The cheapest margin that holds" in printed
        register = json.loads(printed[printed.rindex('{"exceptions"') :])
        assert [entry["date"] for entry in register["exceptions"]] == ["2026-01-02"]
