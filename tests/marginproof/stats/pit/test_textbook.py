import pytest

from marginproof.stats.pit.textbook import anderson_darling_tail


# Upper points of the limiting distribution, from Anderson and Darling (1954) and Marsaglia and Marsaglia (2004).
@pytest.mark.parametrize(("statistic", "tail"), [(1.933, 0.10), (2.492, 0.05), (3.878, 0.01)])
def test_the_limiting_distribution_has_the_published_critical_values(statistic, tail):
    assert anderson_darling_tail(statistic) == pytest.approx(tail, abs=1e-4)


def test_the_tail_falls_from_one_to_zero():
    tails = [anderson_darling_tail(statistic) for statistic in (0.02, 0.5, 1.999, 2.001, 9, 500)]
    assert tails == sorted(tails, reverse=True)
    assert (tails[0], tails[-1]) == pytest.approx((1, 0))
