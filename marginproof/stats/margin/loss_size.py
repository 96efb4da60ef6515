"""Tests of how far losses reach beyond the margin, from the model's expected shortfall or its PITs.

Simulated hits carry a depth, their PIT as a share of alpha. That is all the PIT tests need. The shortfall tests turn a
depth into a loss, and so must assume the shape of the tail.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from marginproof.core.arrays import Floats
from marginproof.core.progress import batches
from marginproof.core.pvalues import simulated_p_value
from marginproof.stats.exceedances.hits import HitSamples
from marginproof.stats.exceedances.nulls import Statistic
from marginproof.stats.exceedances.regression import autocovariations
from marginproof.stats.margin.case import Case
from marginproof.stats.margin.entries import NO_HIT, TOO_SHORT, Entries, Question, Simulated, family, settled, undefined
from marginproof.stats.pit.berkowitz import berkowitz_ratio, berkowitz_tail_ratio

TAIL_INDEX = 4
PIT_LAGS = 5
MULTINOMIAL_LEVELS = 4
BERKOWITZ_DRAWS = 1999
# Each assumes the tail under which it errs most, so that it holds for the tails between.
HEAVY_TAIL = {"null": "a Pareto tail of index 4 beyond the margin, whose mean is the expected shortfall"}
NORMAL_TAIL = {"null": "a normal tail beyond the margin, whose mean is the expected shortfall"}
UNIFORM = {"null": "uniform PITs, with no assumption on the P&L"}
SHORTFALL_KEYS = ("acerbi_szekely_z1", "acerbi_szekely_z2", "mcneil_frey")


@family(
    acerbi_szekely_z1=(
        Question.SIZE,
        "Acerbi-Székely Z1",
        "Given an exceedance, is the loss above the expected shortfall?",
    ),
    acerbi_szekely_z2=(Question.SIZE, "Acerbi-Székely Z2", "The same, with the number of exceedances counted too."),
    mcneil_frey=(Question.SIZE, "McNeil-Frey", "Is the mean loss beyond the expected shortfall above zero?"),
)
def shortfall_tests(case: Case) -> Entries:
    if case.es is None:
        return {}
    if fault := case.fault_in("es"):
        return undefined(fault, *SHORTFALL_KEYS)
    case = case.with_usable("es")
    assert case.es is not None
    alpha, es = case.parameters.alpha, case.es[case.hits]
    with np.errstate(over="ignore"):
        ratios = np.minimum(-case.pnl[case.hits] / es, 1e50)
    room = 1 - case.margin / case.es  # The share of the expected shortfall that lies beyond the margin.
    tests = undefined(NO_HIT, *SHORTFALL_KEYS)

    z2, total = 1 - ratios.sum() / case.expected, Statistic(_total_loss, (round(float(room.mean()), 2),))
    tests["acerbi_szekely_z2"] = Simulated(
        case.sound_null, total, details=HEAVY_TAIL, observed=float(ratios.sum()), shown=z2
    )
    if case.count:
        z1 = 1 - float(ratios.mean())
        overshoot = 1 - z1 / max(float(room[case.hits].mean()), 1e-9)
        details = HEAVY_TAIL | {"overshoot": overshoot}
        tests["acerbi_szekely_z1"] = Simulated(
            case.scattered_null, Statistic(_overshoot), details=details, observed=overshoot, shown=z1
        )
        tests |= undefined("It takes two exceedances of different sizes.", "mcneil_frey")
    residuals = (case.pnl[case.hits] + es) / case.es.max()
    if case.count > 1 and 1e-12 < np.ptp(residuals) < 1e100:
        t = float(residuals.mean() / residuals.std(ddof=1) * np.sqrt(case.count))
        statistic = Statistic(_residual_t, (alpha,))
        tests["mcneil_frey"] = Simulated(
            case.scattered_null, statistic, details=NORMAL_TAIL, observed=-t, shown=t, textbook=ndtr(t)
        )
    return tests


def _pareto(samples: HitSamples) -> Floats:
    """Each hit's loss beyond the margin, as a multiple of its mean."""
    return (TAIL_INDEX - 1) * (samples.depth ** (-1 / TAIL_INDEX) - 1)


def _overshoot(samples: HitSamples) -> Floats:
    return samples.total(samples.sample, _pareto(samples)) / samples.counts


def _total_loss(samples: HitSamples, room: float) -> Floats:
    return samples.total(samples.sample, 1 + room * (_pareto(samples) - 1))


def normal_shortfall(alpha: float) -> float:
    return float(np.exp(-(ndtri(alpha) ** 2) / 2) / np.sqrt(2 * np.pi) / alpha)


def _residual_t(samples: HitSamples, alpha: float) -> Floats:
    excess = (-ndtri(alpha * samples.depth) - normal_shortfall(alpha)).reshape(samples.size, -1)
    return excess.mean(axis=1) / np.maximum(excess.std(axis=1, ddof=1), 1e-12) * np.sqrt(excess.shape[1])


@family(
    du_escanciano_uc=(
        Question.DISTRIBUTION,
        "Du-Escanciano, level",
        "Do the PITs reach too deep into the tail? One-sided.",
    ),
    du_escanciano_cc=(Question.DISTRIBUTION, "Du-Escanciano, timing", "Do deep PITs follow each other?"),
    multinomial=(
        Question.DISTRIBUTION,
        "Multinomial",
        "Is each of four levels in the tail exceeded as often as it should be?",
    ),
    berkowitz_tail=(Question.DISTRIBUTION, "Berkowitz, tail", "Has the tail the right position and width?"),
    berkowitz=(Question.DISTRIBUTION, "Berkowitz", "Have all the PITs the right mean, spread and independence?"),
)
def pit_tests(case: Case) -> Entries:
    if case.pit is None:
        return {}
    if fault := case.fault_in("pit"):
        return undefined(fault, *pit_tests.tests)
    case = case.with_usable("pit")
    assert case.pit is not None
    alpha, null = case.parameters.alpha, case.sound_null
    tail = HitSamples.observed(case.pit <= alpha, case.pit / alpha)
    z = float(_mean_shortfall(tail, alpha)[0])
    cells = UNIFORM | {"cells": _cells(tail)[:, 0].astype(int).tolist()}

    def of_tail(function: Callable[..., Floats], degrees: int | None = None) -> Simulated:
        return Simulated(null, Statistic(function, (alpha,)), degrees=degrees, details=UNIFORM, observed=tail)

    tests: Entries = {
        "du_escanciano_uc": replace(of_tail(_mean_shortfall), observed=z, textbook=ndtr(-z)),
        "du_escanciano_cc": of_tail(_shortfall_memory, PIT_LAGS),
        "multinomial": replace(of_tail(_pearson, MULTINOMIAL_LEVELS), details=cells),
        "berkowitz_tail": of_tail(_censored_normal, degrees=2),
    } | _berkowitz(case)
    if case.days <= PIT_LAGS or not tail.day.size:
        tests |= undefined(TOO_SHORT if tail.day.size else "No PIT lies in the tail.", "du_escanciano_cc")
    if np.any(case.pit == 0):
        tests |= undefined("A PIT is exactly 0, which has no normal score.", "berkowitz_tail")
    return tests


def _mean_shortfall(samples: HitSamples, alpha: float) -> Floats:
    mean = samples.total(samples.sample, 1 - samples.depth) / samples.days
    return np.sqrt(samples.days) * (mean - alpha / 2) / np.sqrt(alpha * (1 / 3 - alpha / 4))


def _shortfall_memory(samples: HitSamples, alpha: float) -> Floats:
    days = samples.days
    covariances = autocovariations(samples, 1 - samples.depth, alpha / 2, PIT_LAGS)
    covariances /= (days - np.arange(PIT_LAGS + 1))[:, None]
    return np.where(samples.counts > 0, days * ((covariances[1:] / covariances[0]) ** 2).sum(axis=0), np.nan)


def _cells(samples: HitSamples) -> Floats:
    """Days by the number of levels that they exceed, from none to all."""
    exceeded = np.clip(MULTINOMIAL_LEVELS - (samples.depth * MULTINOMIAL_LEVELS).astype(int), 1, None)
    beyond = [samples.total(samples.sample[exceeded == cell]) for cell in range(1, MULTINOMIAL_LEVELS + 1)]
    return np.array([samples.days - samples.counts, *beyond])


def _pearson(samples: HitSamples, alpha: float) -> Floats:
    expected = samples.days * np.array([1 - alpha, *[alpha / MULTINOMIAL_LEVELS] * MULTINOMIAL_LEVELS])[:, None]
    return ((_cells(samples) - expected) ** 2 / expected).sum(axis=0)


def _censored_normal(samples: HitSamples, alpha: float) -> Floats:
    z = ndtri(alpha * samples.depth)
    sums = (samples.total(samples.sample, z), samples.total(samples.sample, z**2))
    return berkowitz_tail_ratio(samples.counts, *sums, samples.days, alpha)


def _berkowitz(case: Case) -> Entries:
    assert case.pit is not None
    pit = case.pit[:: case.parameters.span]  # Overlap would swamp the test's own autocorrelation term.
    if np.any((pit == 0) | (pit == 1)):
        return undefined("A PIT is exactly 0 or 1, which has no normal score.", "berkowitz")
    if pit.size < 5:
        return undefined(TOO_SHORT, "berkowitz")
    ratio = float(berkowitz_ratio(ndtri(pit)))
    draws = min(case.parameters.simulations, BERKOWITZ_DRAWS, max(199, 20_000_000 // pit.size))
    p_value = simulated_p_value(ratio, berkowitz_null(pit.size, draws, case.parameters.seed))
    return {"berkowitz": settled(case, ratio, p_value, draws=draws, df=3, periods=pit.size, null=UNIFORM["null"])}


@lru_cache(maxsize=256)
def berkowitz_null(days: int, draws: int, seed: int) -> Floats:
    random = np.random.default_rng([seed, 3])
    sizes = map(len, batches(draws, 2_000_000 // days))
    return np.concatenate([berkowitz_ratio(random.standard_normal((size, days))) for size in sizes])
