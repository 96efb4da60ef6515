"""The paper asks the two margins to be equally good, so a difference either way is a fault."""

from collections.abc import Mapping

import numpy as np

from marginproof.analyses.im_comparison.worlds import Draws
from marginproof.core.arrays import Ints
from marginproof.core.pvalues import simulated_p_value
from marginproof.core.results import Finding, Outcome, TestResult, Verdict, make_verdict
from marginproof.core.wording import counted, short_number

SHARES = {"covers_more": 0.4, "covers_less": 0.4, "distribution": 0.2}
MEANINGS = {
    "covers_more": "The forecast margin covers more than the real one, so the model overstates the protection.",
    "covers_less": "The forecast margin covers less than the real one, so the model understates the protection.",
    "distribution": "The breaches are spread over the portfolios differently from those on the paths.",
}


def reach_verdict(
    null: Draws, tests: Mapping[str, TestResult], fewer: Ints, more: Ints, significance: float
) -> Verdict:
    """`fewer` and `more` are the totals of a real margin that is breached three times as seldom, and as often.

    A pass must rule out both. Power alone would favour a forecast that is too low, since its breaches are many.
    """
    typical = float(null.totals.mean())
    tally = f"The real margin was breached {counted(null.total, 'time')}, and the forecast {short_number(typical)}"
    tally += " times on the average path."
    summaries = {
        "covers_more": f"{np.mean(null.totals >= null.total):.1%} of simulated histories have that many or more.",
        "covers_less": f"{np.mean(null.totals <= null.total):.1%} of simulated histories have that few or fewer.",
        "distribution": tests["distribution"].reason
        or f"The real counts by portfolio lie {null.distance:.2f} from the simulated ones, on a scale of 0 to 1.",
    }
    checks = [
        Finding(code=code, summary=summaries[code], p_value=tests[code].p_value, level=significance * share)
        for code, share in SHARES.items()
    ]
    findings = tuple(check for check in checks if check.found)
    chances = {
        "as often": simulated_p_value(-null.total, -more.astype(float)),
        "as seldom": simulated_p_value(null.total, fewer.astype(float)),
    }
    open_ways = [way for way, chance in chances.items() if chance > significance]
    outcome: Outcome
    if findings:
        outcome, meaning = "fail", MEANINGS[findings[0].code]
    elif open_ways:
        outcome = "inconclusive"
        meaning = (
            "There are too few paths, portfolios or dates to tell: the real margin may truly be breached "
            f"three times {' or '.join(open_ways)} as the forecast."
        )
    else:
        outcome = "pass"
        meaning = "The forecast margin is as good as the real one: a threefold difference either way is ruled out."
    return make_verdict(outcome, f"{tally} {meaning}", checks)
