"""What holds for every analysis kind, checked on each of its examples."""

import io
import json
import re

import openpyxl
import pytest

from app.cli.text import as_text
from app.kinds import KINDS
from app.manual.pages import page as manual_page
from app.reading.upload import Upload
from app.reports import exports
from app.runs.rendering import render_report, stored_view
from app.storage.documents import now
from tests.support import problem_of, run_kind, written

MARKUP = "<img src=x onerror=alert(1)>"
EXAMPLES = [pytest.param(k, example, id=f"{k.name}-{example.name}") for k in KINDS.values() for example in k.examples]


@pytest.mark.parametrize(("kind", "example"), EXAMPLES)
def test_an_example_gives_a_typed_result_a_report_and_exports(kind, example):
    uploads = [Upload(f"{MARKUP}{upload.name}", upload.content) for upload in example.uploads()]
    output = run_kind(kind.name, *uploads, **example.options)
    assert output.error is None
    assert all("simulated" in upload.name for upload in uploads)
    assert not [warning for warning in output.warnings if warning["prominent"]]
    result = json.loads(output.result, parse_constant=pytest.fail)
    assert kind.result.model_validate(result).verdict.summary == result["verdict"]["summary"]
    assert kind.options.parse(output.options).model_dump(mode="json") == output.options

    run = vars(output) | {"id": "0" * 32, "kind": kind.name, "created_at": now(), "version": "0"}
    page = render_report(run, output.series.__getitem__)
    assert MARKUP not in page
    links = set(re.findall(r'class="term" href="/manual/([^"#]*)#([^"]*)"', page))
    assert links and [link for link in links if f'id="{link[1]}"' not in manual_page(link[0]).html] == []
    assert ('class="chart"' in page) == ("plotly.min.js" in page)
    assert 'class="chart"' in page or 'class="heat-map"' in page

    stored = stored_view(run, output.series.__getitem__)
    assert as_text(kind, stored, []).startswith(result["verdict"]["outcome"].upper())
    workbook = openpyxl.load_workbook(io.BytesIO(written(exports.write_xlsx, kind.tables(stored))))
    assert len(workbook.sheetnames) == len(kind.tables(stored))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("content", ["", "a,b\nx,y\n", "date\n2024-01-02\n"])
def test_a_file_without_the_needed_columns_is_explained(kind, content):
    problem = problem_of(kind, content)
    assert problem["status"] == 422
    assert problem["file"] == "file1.csv"
    assert problem["remedy"]
