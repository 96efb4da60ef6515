"""The command as a pipeline uses it."""

import json
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from app.cli import cli
from app.core.problems import ProblemError
from app.kinds import KINDS
from tests.samples import frame


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, days, z in (("sound", 1000, 2.33), ("low", 500, 1.5), ("short", 30, 2.33)):
        frame(days, confidence_z=z).to_csv(f"{name}.csv", index=False)

    def invoke(words):
        return CliRunner().invoke(cli, words.split(), catch_exceptions=False)

    return invoke


@pytest.mark.parametrize(
    ("words", "code"),
    [
        ("low.csv", 0),
        ("low.csv --fail-on fail", 1),
        ("low.csv --fail-on inconclusive", 1),
        ("short.csv --fail-on fail", 0),
        ("short.csv --fail-on inconclusive", 1),
        ("sound.csv --fail-on fail,inconclusive", 0),
        ("low.csv --preset ucits --fail-on rule --json", 1),
        ("short.csv --preset ucits --fail-on rule --fail-on fail", 0),
    ],
)
def test_the_gate(run, words, code, tmp_path):
    assert run(f"run backtest {words} --simulations 999 --html report.html").exit_code == code
    assert (tmp_path / "report.html").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--fail-on rule", "could never close"),
        ("--fail-on red", "no gate"),
        ("--html nowhere/report.html", "folder does not exist"),
        ("--xlsx .", "It is a folder"),
        ("--csv low.csv/tables", "folder does not exist"),
        ("--html sound.csv", "one of the files to read"),
        ("--confidence 0.05", "confidence=0.95"),
    ],
)
def test_mistakes_are_refused_before_the_run(run, words, cause, monkeypatch):
    monkeypatch.setattr("app.cli.run.analyse", None)
    with pytest.raises(ProblemError) as refusal:
        run(f"run backtest sound.csv {words}")
    assert cause in refusal.value.problem.detail


@pytest.mark.parametrize(
    ("words", "value"),
    [
        ("--worst-loss short.csv", True),
        ("short.csv --worst-loss", True),
        ("short.csv --worst-loss true", True),
        ("--worst-loss false short.csv", False),
        ("short.csv --worst-loss=no", False),
        ("short.csv --no-worst-loss", False),
    ],
)
def test_a_switch_may_stand_bare(run, words, value):
    assert json.loads(run(f"run backtest --json {words}").stdout)["options"]["worst_loss"] is value


def test_help_and_hints(run):
    assert all(f"\n{group}:\n" in run("run backtest -h").stdout for group in ("Main", "Columns", "File"))
    assert all(name in run("run -h").stdout for name in KINDS)
    assert "marginproof run backtest FILE" in run("backtest low.csv").output
    assert "marginproof run backtest low.csv" in run("run low.csv").output


def test_the_terminal_gets_words(run):
    text = run("run backtest low.csv --simulations 999").stdout
    assert text.startswith("FAIL: ") and text.index("Finding: ") < text.index("Traffic light")
    assert "traffic_light" not in text


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        ("--help", "numpy pydantic sqlalchemy"),
        ("run backtest sound.csv", "scipy.stats numba sqlalchemy jinja2 openpyxl fastapi app.kinds.dim"),
    ],
)
def test_a_command_loads_only_what_it_needs(run, words, unwanted):
    code = "import sys, app.cli; app.cli.cli(standalone_mode=False); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, *words.split()], capture_output=True, text=True, check=True)
    assert set(done.stdout.splitlines()[-1].split()) & set(unwanted.split()) == set()
