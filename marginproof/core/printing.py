"""Results as they print."""

from collections.abc import Iterable, Mapping

from marginproof.core.results import TestResult, Verdict


def printed(verdict: Verdict, figures: Iterable[str], tests: Mapping[str, TestResult]) -> str:
    lines = [f"{verdict.outcome.upper()}: {verdict.summary}"]
    lines += [f"  {finding.code}: {finding.summary}" for finding in verdict.findings]
    lines += figures
    for key, test in tests.items():
        lines.append(f"{key}: {test.reason or f'p = {test.p_value:.4g}'}{', reject' if test.reject else ''}")
    return "\n".join(lines)
