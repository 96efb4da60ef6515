"""One result from the factors' own tests and those of the factors together."""

from collections.abc import Mapping, Sequence

from marginproof.analyses.risk_factor.classes import judge_classes
from marginproof.analyses.risk_factor.correlations import judge_correlations
from marginproof.analyses.risk_factor.joint import Joint, Unjoined
from marginproof.analyses.risk_factor.result import FactorResult, RiskFactorResult
from marginproof.core.progress import Progress, stages
from marginproof.stats.horizons.result import Sample
from marginproof.stats.horizons.series_test import overall_verdict
from marginproof.stats.horizons.study import Simulator

Judged = Sequence[tuple[FactorResult, dict[int, Sample]]]


def judge_together(
    judged: Judged,
    joint: Joint | Unjoined | None,
    *,
    paired: bool,
    classes: Mapping[str, str],
    null: str,
    simulator: Simulator,
    progress: Progress,
) -> RiskFactorResult:
    factors = tuple(result for result, _ in judged)
    grouping, pairing = stages(progress, [1, len(factors)])
    by_class = judge_classes(joint, classes, simulator, grouping) if joint and classes else ()
    others, correlations = [], None
    if joint and paired:
        failing = {one.name for one in factors if one.verdict.outcome == "fail"}
        correlations = judge_correlations(joint, classes, failing, simulator, pairing)
        others.append((_unused("Correlations", [one.name for one in factors]), correlations.verdict))
    progress(1.0)
    noun = "parts of the model" if paired else "factors"
    return RiskFactorResult(
        verdict=overall_verdict(factors, simulator.significance, noun, *others),
        null=null,
        factors=factors,
        classes=by_class,
        correlations=correlations,
        samples={result.name: samples for result, samples in judged},
    )


def _unused(label: str, names: Sequence[str]) -> str:
    return _unused(f"{label}*", names) if label in names else label
