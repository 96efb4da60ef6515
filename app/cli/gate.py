"""`--fail-on`, which stops a pipeline."""

from collections.abc import Sequence

from app.core.documents import Json
from app.core.options import Options
from app.core.problems import ProblemError
from marginproof.core.wording import listed, quoted

GATES = ("fail", "inconclusive", "rule")


def checked_gates(given: Sequence[str], options: Options) -> set[str]:
    gates = {gate.strip() for words in given for gate in words.split(",")}
    for gate in gates.difference(GATES):
        raise ProblemError(f"{quoted(gate)} is no gate.", f"Choose among {', '.join(GATES)}.", option="fail-on")
    if "rule" in gates and not getattr(options, "preset", None):
        remedy = "Run a backtest with --preset, or use --fail-on fail."
        raise ProblemError("This run has no rules, so the gate could never close.", remedy, option="fail-on")
    return gates


def why_closed(gates: set[str], result: Json) -> str | None:
    outcome = result["verdict"]["outcome"]
    if outcome in gates or (outcome == "fail" and "inconclusive" in gates):
        return f"the verdict is {outcome}"
    if "rule" in gates and (unmet := {rule["title"]: None for rule in result["rules"] if rule["met"] is False}):
        return f"not met: {listed([quoted(title) for title in unmet])}"
    return None
