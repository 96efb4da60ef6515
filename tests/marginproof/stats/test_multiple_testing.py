import pytest

from marginproof import Finding, Verdict
from marginproof.stats.multiple_testing import combine_verdicts


def verdict(p_value):
    check = (Finding(code="too_many", summary="", p_value=p_value, level=0.05),)
    failed = p_value <= 0.05
    return Verdict(
        outcome="fail" if failed else "pass", summary="", findings=check * failed, cleared=check * (not failed)
    )


@pytest.mark.parametrize(
    ("p_values", "outcome"),
    [
        ([0.02, 0.5], "fail"),
        ([0.04, 0.5], "inconclusive"),
        ([0.02] + [0.5] * 19, "pass"),
        ([0.02] * 4 + [0.5] * 16, "inconclusive"),
    ],
)
def test_failing_alone_counts_for_less_among_many(p_values, outcome):
    assert combine_verdicts({str(at): verdict(p) for at, p in enumerate(p_values)}, 0.05).outcome == outcome
