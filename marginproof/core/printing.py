"""Results as they print."""

from collections.abc import Iterable, Mapping

from marginproof.core.results import Result, TestResult


def printed(result: Result, figures: Iterable[str] = (), tests: Mapping[str, TestResult] | None = None) -> str:
    verdict = vars(result)["verdict"]
    lines = [f"{verdict.outcome.upper()}: {verdict.summary}"]
    lines += [f"  {finding.code}: {finding.summary}" for finding in verdict.findings]
    lines += [f"  Remark: {remark}" for remark in verdict.remarks]
    lines += [f"Warning: {warning.message}" for warning in result.warnings]
    lines += figures
    if tests:
        width = max(26, *map(len, tests)) + 2
        lines += ["", f"{'test':<{width}}{'statistic':>12}{'p-value':>12}{'textbook':>12}"]
        lines += [f"{key:<{width}}{_test_row(test)}".rstrip() for key, test in tests.items()]
    return "\n".join(lines)


def figure(value: float | None) -> str:
    return "-" if value is None else f"{value:.4g}"


def _test_row(test: TestResult) -> str:
    figures = "".join(f"{figure(value):>12}" for value in (test.statistic, test.p_value, test.p_value_asymptotic))
    rejection = "reject: too few exceedances" if test.details.get("too_few") else "reject" if test.reject else ""
    return f"{figures}  {test.reason or rejection}"
