"""Breach counts in the real world and on each path, and how they would vary if the two were alike.

Under the null the real world is one more path. Ranking it among the paths is therefore valid for counts, ties and all,
and keeps the dependence between portfolios, since a path is one scenario for all of them.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from marginproof.core.arrays import Flags, Floats, Ints
from marginproof.core.progress import Progress
from marginproof.stats.persistence import persistence_days
from marginproof.stats.pit.brownian import batch_sizes


@dataclass(frozen=True)
class Draws:
    """The real world's two statistics, and their draws under the null."""

    method: Literal["exact", "simulated"]
    total: int
    totals: Ints
    distance: float
    distances: Floats


def one_origin(breaches: Flags) -> Draws:
    """`breaches` is portfolios × observations × worlds, the real one first. Its horizons may overlap freely."""
    counts = breaches.sum(axis=1).T
    totals, distances = counts.sum(axis=1), distances_from(counts, counts)
    return Draws("exact", int(totals[0]), totals[1:], float(distances[0]), distances[1:])


def many_origins(breaches: Flags, firsts: list[int], simulations: int, seed: int, progress: Progress | None) -> Draws:
    """Each origin has its own simulation, so a path's P&Ls do not overlap as the real ones do.

    A draw of the total therefore takes one world from each origin, at one rank throughout each stretch of origins.
    That is overlap at its worst, as when one crash breaches every window that holds it. Normal overlap is milder, and
    fails sound models whose P&L has fat tails. The distance uses only the first origin of each stretch.
    """
    random, worlds = np.random.default_rng(seed), breaches.shape[2]
    totals = drawn_totals(breaches, firsts, simulations, random)
    apart = np.ascontiguousarray(breaches[:, firsts].transpose(1, 2, 0))
    counts = [apart[None, :, 0].sum(axis=1, dtype=np.int32)]
    for size in batch_sizes(simulations, apart[:, 0].size, progress):
        picks = random.integers(worlds, size=(size, len(apart)))
        counts.append(apart[np.arange(len(apart)), picks].sum(axis=1, dtype=np.int32))
    every = np.concatenate(counts)
    distances = distances_from(every, every)
    total = int(breaches[..., 0].sum())
    return Draws("simulated", total, totals, float(distances[0]), distances[1:])


def drawn_totals(breaches: Flags, firsts: list[int], simulations: int, random: np.random.Generator) -> Ints:
    totals = np.zeros(simulations, dtype=np.int64)
    for stretch in np.add.reduceat(np.sort(breaches.sum(axis=0), axis=1), firsts):
        totals += random.choice(stretch, simulations)
    return totals


def rescaled(losses: Floats, breaches: int) -> Flags:
    """The breaches of a margin that is scaled until it has this many. `losses` are multiples of the margin."""
    if not breaches:
        return np.zeros(losses.shape, dtype=bool)
    place = losses.size - min(breaches, int(np.count_nonzero(losses > -np.inf)))
    return losses >= np.partition(losses, place, axis=None)[place]


def distances_from(counts: Ints, reference: Ints) -> Floats:
    """The Kolmogorov-Smirnov distance from each row of `counts` to all of `reference`."""
    distances = np.zeros(len(counts))
    for level in np.union1d(counts, reference):
        np.maximum(distances, np.abs(np.mean(counts <= level, axis=1) - np.mean(reference <= level)), out=distances)
    return distances


def stretch_days(real: Floats, simulated: Floats, present: Flags, days: Floats, mpor: int) -> float:
    """`mpor`, or longer if the real world stays calmer or wilder than the paths for longer. Losses are multiples."""
    ranks = (np.abs(simulated) < np.abs(real)[..., None]).mean(axis=2)
    seen = present.any(axis=0)
    return persistence_days(np.average(ranks[:, seen], axis=0, weights=present[:, seen]), days[seen], mpor)


def first_of_each_stretch(days: Floats, length: float) -> list[int]:
    firsts = [0]
    for at in range(1, days.size):
        if days[at] >= days[firsts[-1]] + length:
            firsts.append(at)
    return firsts
