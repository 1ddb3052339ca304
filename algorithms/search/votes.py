"""From sixteen pixels' nearest training pixels to their labels and scores.

`table` and `kept` are as `nearest.find_nearest` leaves them. Sums run in the fixed order of the
training pixels, so a pixel's result never depends on the pixels that come with it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .lanes import (
    bits,
    every,
    greater,
    inner_kernel,
    lesser,
    load,
    lowest_bit,
    multiply_add,
    root,
    store,
    where,
)
from .nearest import HUGE, TINY, Points, exact_distance

BEST_CORRELATED, EQUAL, INVERSE_DISTANCE, BLEND = range(4)

EQUAL_CORRELATIONS = 1e-13  # as near as rounding lets those of proportional spectra come
EQUAL_VOTES = 1e-6  # as a share of the larger


class Rule(NamedTuple):
    """How neighbours vote. The last two fields are for BLEND."""

    kind: int
    correlation_share: float = 0.0
    sharpness: float = 0.0


class Shapes(NamedTuple):
    """The training pixels for Pearson's r, which is the dot product of two shapes."""

    units: np.ndarray  # (n, bands) float32: (value − mean) × scale
    means: np.ndarray  # (n,) float64
    scales: np.ndarray  # (n,) float64: 1 / length, or 0 for a flat spectrum


class Ballot(NamedTuple):
    """Room for a vote. All but `exact` are tables of lanes."""

    shape: np.ndarray  # a row per band
    correlations: np.ndarray  # a row per kept point
    votes: np.ndarray  # a row per class
    merits: np.ndarray  # a row per class; the highest wins
    outcome: np.ndarray  # rows: the winning class, the least merit that ties, the highest merit
    exact: np.ndarray  # (n,) float64


@inner_kernel
def _correlate(
    units: np.ndarray, kept: np.ndarray, count: int, block: np.ndarray, ballot: Ballot
) -> None:
    """Pearson's r in float32, or 0 in a lane where that type cannot tell."""
    shape, correlations, bands = ballot.shape, ballot.correlations, units.shape[1]
    first = load(block, 0)
    mean = squares = every(0)
    for band in range(bands):
        mean = mean + (load(block, band) - first)
    mean = mean / bands
    for band in range(bands):
        centred = load(block, band) - first - mean
        store(shape, band, centred)
        squares = multiply_add(centred, centred, squares)
    scale = where(squares > 1e4 * TINY, 1 / root(squares), 0)
    for band in range(bands):
        store(shape, band, where(scale * squares < HUGE, load(shape, band) * scale, 0))
    kept[count] = 0
    for pair in range((count + 1) >> 1):
        p0, p1 = kept[np.uint64(2 * pair)], kept[np.uint64(2 * pair + 1)]
        r0 = r1 = every(0)
        for band in range(bands):
            r0 = multiply_add(load(shape, band), units[p0, band], r0)
            r1 = multiply_add(load(shape, band), units[p1, band], r1)
        store(correlations, 2 * pair, r0)
        store(correlations, 2 * pair + 1, r1)


@inner_kernel
def _blend(rule: Rule, count: int, table: np.ndarray, correlations: np.ndarray) -> None:
    """Replace each r by the weight (1 + sharpness × z / 8)⁻⁸, a heavy-tailed exp(−sharpness × z).

    z mixes the squared distance and 1 − r, each divided by its mean over the k neighbours.
    """
    distances = mismatches = found = every(0)
    for row in range(count):
        near = load(table, row) <= np.inf
        mismatch = greater(1 - load(correlations, row), 1e-6)
        distances = where(near, distances + lesser(load(table, row), 1e30), distances)
        mismatches = where(near, mismatches + mismatch, mismatches)
        found = where(near, found + 1, found)
        store(correlations, row, mismatch)
    per_distance = found * (rule.sharpness * (1 - rule.correlation_share) / 8) / (distances + 1e-28)
    per_mismatch = found * (rule.sharpness * rule.correlation_share / 8) / mismatches
    for row in range(count):
        z = lesser(load(table, row), 1e30) * per_distance + load(correlations, row) * per_mismatch
        weight = 1 / (1 + z)
        for _ in range(3):
            weight = weight * weight
        store(correlations, row, weight)


@inner_kernel
def _tally(
    kind: int, labels: np.ndarray, kept: np.ndarray, count: int, table: np.ndarray, ballot: Ballot
) -> None:
    correlations, votes, merits = ballot.correlations, ballot.votes, ballot.merits
    row = 0
    for label in range(len(votes)):
        total, best = every(0), every(-2)
        while row < count and labels[kept[np.uint64(row)]] == label:
            distance = load(table, row)
            near = distance <= np.inf
            weight = every(1)
            if kind == BEST_CORRELATED:
                best = greater(where(near, load(correlations, row), -2), best)
            elif kind == INVERSE_DISTANCE:
                weight = 1 / root(greater(lesser(distance, HUGE), TINY))
            elif kind == BLEND:
                weight = load(correlations, row)
            total = where(near, total + weight, total)
            row += 1
        store(votes, label, total)
        store(merits, label, best if kind == BEST_CORRELATED else total)


@inner_kernel
def _exact_correlation(
    values: np.ndarray, shapes: Shapes, point: int, block: np.ndarray, lane: int, mean: float
) -> float:
    """Pearson's r in float64, times the length of the centred pixel."""
    total = 0.0
    point_mean = shapes.means[point]
    for band in range(values.shape[1]):
        total += (block[band, lane] - mean) * (values[point, band] - point_mean)
    return total * shapes.scales[point]


@inner_kernel
def _break_tie(
    points: Points,
    shapes: Shapes,
    correlate: bool,
    kept: np.ndarray,
    count: int,
    block: np.ndarray,
    lane: int,
    table: np.ndarray,
    ballot: Ballot,
) -> int:
    """The class of the tied classes' best-correlated, then nearest, then earliest neighbour."""
    values, labels, ranks = points.values, points.labels, points.ranks
    merits, exact, least = ballot.merits, ballot.exact, ballot.outcome[1, lane]
    mean = squares = 0.0
    for band in range(len(block)):
        mean += block[band, lane]
    mean /= len(block)
    for band in range(len(block)):
        squares += (block[band, lane] - mean) * (block[band, lane] - mean)
    best = -np.inf
    for row in range(count):
        point = kept[row]
        exact[row] = -np.inf
        if table[row, lane] <= np.inf and merits[labels[point], lane] >= least:
            r = _exact_correlation(values, shapes, point, block, lane, mean) if correlate else 0.0
            exact[row] = r
            best = r if r > best else best
    best -= EQUAL_CORRELATIONS * np.sqrt(squares)
    winner, nearest = kept[0], np.inf
    for row in range(count):
        if exact[row] >= best:
            point = kept[row]
            distance = exact_distance(values, point, block, lane)
            if distance < nearest or (distance == nearest and ranks[point] < ranks[winner]):
                winner, nearest = point, distance
    return labels[winner]


@inner_kernel
def vote(
    points: Points,
    shapes: Shapes,
    rule: Rule,
    kept: np.ndarray,
    count: int,
    block: np.ndarray,
    table: np.ndarray,
    ballot: Ballot,
) -> None:
    """Leave the labels in the first row of `ballot.outcome`, and the scores in `ballot.votes`."""
    votes, merits, outcome = ballot.votes, ballot.merits, ballot.outcome
    by_correlation = rule.kind == BEST_CORRELATED
    if by_correlation or rule.kind == BLEND:
        _correlate(shapes.units, kept, count, block, ballot)
    if rule.kind == BLEND:
        _blend(rule, count, table, ballot.correlations)
    _tally(rule.kind, points.labels, kept, count, table, ballot)

    winner, best, second = every(0), every(-2), every(-2)
    for label in range(len(votes)):
        merit = load(merits, label)
        winner = where(best < merit, label, winner)
        second = greater(second, lesser(best, merit))
        best = greater(best, merit)
    least = best - 2 * (points.slack - 1) if by_correlation else best * (1 - EQUAL_VOTES)
    store(outcome, 0, winner)
    store(outcome, 1, least)
    store(outcome, 2, best)
    tied = bits(least <= second)
    while tied:
        lane = lowest_bit(tied)
        tied &= tied - 1
        label = _break_tie(points, shapes, by_correlation, kept, count, block, lane, table, ballot)
        outcome[0, lane] = label
        if not by_correlation:  # so that the label's score is still the highest
            votes[label, lane] = outcome[2, lane] * (1 + EQUAL_VOTES)

    total = every(0)
    bonus = points.k if by_correlation else 0
    for label in range(len(votes)):
        away = load(outcome, 0) - label
        store(votes, label, load(votes, label) + where(away * away < 1, bonus, 0))
        total = total + load(votes, label)
    for label in range(len(votes)):
        store(votes, label, load(votes, label) / total)
