"""The few bands that BBO looks at when `SELECT_BANDS` is on."""

from __future__ import annotations

from itertools import combinations
from math import comb

import numpy as np

MOST_TRIED = 20_000  # sets of bands; beyond this the search is greedy


def select_bands(pixels: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """The K least correlated bands, for K eigenvalues above 1 of their correlation matrix.

    A single band has nothing to be correlated with, so where K is 1 this takes the band in which
    the classes differ most. Bands that do not vary are left out.
    """
    varying = np.flatnonzero(np.ptp(pixels, axis=0) > 0)
    if len(varying) < 2:
        return varying if len(varying) else np.array([0])
    values = pixels[:, varying].astype(np.float64)
    values = (values - values.mean(axis=0)) / values.std(axis=0)
    correlation = values.T @ values / len(values)
    count = np.count_nonzero(np.linalg.eigvalsh(correlation) > 1 + 1e-9)
    if count > 1:
        return varying[_least_correlated(np.abs(correlation), count)]
    members = [values[labels == label] for label in np.unique(labels)]
    explained = sum(len(member) * member.mean(axis=0) ** 2 for member in members)
    return varying[[np.argmax(explained)]]


def _least_correlated(strength: np.ndarray, count: int) -> np.ndarray:
    if comb(len(strength), count) <= MOST_TRIED:
        sets = np.array(list(combinations(range(len(strength)), count)))
        return sets[strength[sets[:, :, None], sets[:, None, :]].sum(axis=(1, 2)).argmin()]
    chosen = list(divmod(int(strength.argmin()), len(strength)))
    while len(chosen) < count:
        added = strength[chosen].sum(axis=0)
        added[chosen] = np.inf
        chosen.append(int(added.argmin()))
    return np.sort(chosen)
