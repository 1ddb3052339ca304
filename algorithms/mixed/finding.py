"""Which two classes a pixel most likely lies between, and how far between them.

A blend of two classes lies on the line between their means. A pixel takes the nearest such line,
by Mahalanobis distance under the classes' pooled covariance, and its place along that line gives
the lesser class's share.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..classifiers.base import TrainingSet, stored
from ..classifiers.blocks import BLOCK, affine, load
from ..errors import check_range
from ..kernels import kernel
from ..scaling import Scaling, class_means

DEFAULT_THRESHOLD = 0.2
NO_PAIR = -1
PURITY_COLOURS = ("#e6e6e6", "#d55e00")  # pure, mixed
SHRINKAGE = 0.1  # of the covariance towards its diagonal; chosen on simulated mixtures


class PairFinder(NamedTuple):
    """Up to a common term, the squared distances to the means are weights · pixel + offsets."""

    scaling: Scaling
    weights: np.ndarray  # (classes, bands)
    offsets: np.ndarray  # (classes,)
    separations: np.ndarray  # (classes, classes) squared distances between the means

    @classmethod
    def fit(cls, training: TrainingSet) -> PairFinder:
        scaling, labels = Scaling.fit(training.pixels), training.labels
        values = scaling.apply(training.pixels)
        means = class_means(values, labels)
        departures = (values - means[labels]) / np.sqrt(np.bincount(labels))[labels, None]
        pooled = departures.T @ departures / len(means)
        # The floor keeps it invertible where a band does not vary within the classes.
        pooled = (1 - SHRINKAGE) * pooled + np.diag(SHRINKAGE * pooled.diagonal() + 1e-4)
        weights = np.linalg.solve(pooled, means.T).T
        products = weights @ means.T
        offsets = products.diagonal().copy()
        separations = np.maximum(offsets[:, None] + offsets - 2 * products, 1e-9)
        return cls(scaling, np.ascontiguousarray(-2 * weights), offsets, separations)

    def find(self, pixels: np.ndarray) -> Mixtures:
        """Where the share is 0, the second class is the one with the next nearest mean."""
        result = Mixtures(np.empty((2, len(pixels)), np.int32), np.empty(len(pixels), np.float32))
        _find(self, pixels, result)
        return result

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {
            **self.scaling.to_arrays(),
            "pair_weights": self.weights,
            "pair_offsets": self.offsets,
            "pair_separations": self.separations,
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], bands: int, classes: int) -> PairFinder:
        return cls(
            Scaling.from_arrays(arrays, bands),
            stored(arrays, "pair_weights", np.float64, (classes, bands)),
            stored(arrays, "pair_offsets", np.float64, (classes,)),
            stored(arrays, "pair_separations", np.float64, (classes, classes), (1e-9, np.inf)),
        )


class Mixtures(NamedTuple):
    pairs: np.ndarray  # (2, n) int32: the likeliest class, then the next
    shares: np.ndarray  # (n,) float32: the second class's share of the pixel, 0 to 0.5

    def mixed(self, threshold: float) -> np.ndarray:
        return self.shares >= np.float32(threshold)


def check_threshold(threshold: float) -> None:
    check_range("The share that makes a pixel mixed", threshold, 0, 0.5)


@kernel
def _find(finder: PairFinder, pixels: np.ndarray, result: Mixtures) -> None:
    classes, bands = finder.weights.shape
    pairs, shares = result
    block, distances = np.zeros((bands, BLOCK)), np.empty((classes, BLOCK))
    best = np.zeros((4, BLOCK))
    least, best_share, first, second = 0, 1, 2, 3
    for start in range(0, len(pixels), BLOCK):
        load(pixels, start, finder.scaling, block)
        affine(finder.weights, finder.offsets, block, distances)
        for low in range(classes):
            for high in range(low + 1, classes):
                length = finder.separations[low, high]
                step, opening = 0.5 / length, high == 1
                for p in range(BLOCK):
                    to_low, to_high = distances[low, p], distances[high, p]
                    gap = to_low - to_high
                    share = 0.5 - abs(gap) * step
                    share = share if share > 0.0 else 0.0
                    distance = (to_low if gap < 0.0 else to_high) - share * share * length
                    # Of the lines that end at the nearest mean, take that to the next nearest.
                    distance += 1e-9 * (to_low + to_high)
                    if (distance < best[least, p]) | opening:
                        best[least, p], best[best_share, p] = distance, share
                        best[first, p] = low if gap <= 0.0 else high
                        best[second, p] = high if gap <= 0.0 else low
        firsts, seconds, block_shares = pairs[0, start:], pairs[1, start:], shares[start:]
        for p in range(min(BLOCK, len(block_shares))):
            firsts[p], seconds[p] = best[first, p], best[second, p]
            block_shares[p] = best[best_share, p]
