"""Helpers that tests in every folder share."""

import json
import os
import tempfile
from pathlib import Path

import pytest
from scipy import stats

from app.core.limits import Limits
from app.core.problems import ProblemError
from app.kinds import KINDS
from app.reading.intake import Intake
from app.reading.upload import Upload
from app.runs.analysis import analyse, prepare

ROOT = Path(__file__).parent.parent


def unavailable(reason):
    """Skip, except under .ci/run, which installs every program that the tests need."""
    if os.environ.get("MARGINPROOF_TESTS_MUST_RUN"):
        pytest.fail(reason)
    pytest.skip(reason)


def shared(relative):
    """A real market file. Those may not be redistributed, so they are kept beside the checkout."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the real market files in ../shared are absent")
    return folder / relative


def as_uploads(files):
    """Each file is an Upload, a path, bytes, text or a data frame."""
    uploads = []
    for number, file in enumerate(files, start=1):
        if isinstance(file, Path):
            file = Upload(file.name, file.read_bytes())
        elif not isinstance(file, Upload):
            content = file if isinstance(file, str | bytes) else file.to_csv(index=False)
            file = Upload(f"file{number}.csv", content.encode() if isinstance(content, str) else content)
        uploads.append(file)
    return uploads


def read(kind, *files, limits=None, **options):
    """The kind's validated input, and the intake that produced it."""
    intake = Intake(as_uploads(files), KINDS[kind].roles, KINDS[kind].options.parse(options), limits or Limits())
    return prepare(KINDS[kind], intake).data, intake


def run_kind(kind, *files, **options):
    return analyse(KINDS[kind], as_uploads(files), KINDS[kind].options.parse(options), Limits(), lambda share: None)


def result_of(kind, *files, **options):
    output = run_kind(kind, *files, **options)
    assert output.error is None, output.error["detail"]
    return json.loads(output.result)


def problem_of(kind, *files, **options):
    """The problem document that these files or options lead to."""
    try:
        error = run_kind(kind, *files, **options).error
    except ProblemError as refusal:
        return refusal.problem.model_dump()
    assert error, "the files were accepted"
    return error


def assert_seldom_fails(scenario, samples):
    """Of a sound scenario of the calibration benchmark."""
    failed = sum(scenario(index).verdict.outcome == "fail" for index in range(samples))
    assert failed <= stats.binom.ppf(0.999, samples, 0.05)


def written(write, content):
    """The bytes that an exporter writes."""
    with tempfile.TemporaryDirectory() as folder:
        write(content, path := Path(folder, "export"))
        return path.read_bytes()
