"""BBO for mixed pixels: each class is a habitat, and a pixel joins the one it disturbs least.

A habitat's suitability index (HSI) is the mean over bands of its pixels' standard deviation.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from ..classifiers.base import Prediction, TrainingSet, stored
from ..classifiers.blocks import BLOCK
from ..errors import LandswarmError, check_choice
from ..findings import Block, Number, Table
from ..kernels import kernel
from ..optimisers.bbo import DEFAULT_MIGRATION, MIGRATION_MODELS, migration_rates
from ..run import Run
from ..scaling import class_means
from .band_selection import select_bands
from .resolver import Resolver

CANDIDATES = ("likeliest pair", "any class")


class Habitats(NamedTuple):
    """Laid out for the kernel. A class paired with itself stands for its rivalry with all."""

    means: np.ndarray  # (bands, classes)
    spreads: np.ndarray  # (bands, classes): variance · (m + 1), for a class of m pixels
    used: np.ndarray  # (classes, classes, bands) bool: the bands that a pair looks at
    # The deviation is |gain · Σ √(spread + (x − mean)²) − rest|, summed over the bands used.
    gains: np.ndarray  # (classes, classes)
    rests: np.ndarray
    every_band: bool


@dataclass
class BBO(Resolver):
    migration: str = DEFAULT_MIGRATION
    select_bands: bool = False
    balance: bool = True
    candidates: str = CANDIDATES[0]  # for a pixel that comes with no pair

    name = "bbo"
    title = "BBO for mixed pixels"
    score_meaning = (
        "A class's membership is μ/(λ + μ) under the migration model, scaled so that the "
        "candidate classes sum to one. It ranks the classes; it is not their share of the pixel."
    )

    def __post_init__(self) -> None:
        check_choice("The migration model", self.migration, MIGRATION_MODELS)
        check_choice("The choice of candidate classes", self.candidates, CANDIDATES)
        self._names: tuple[tuple[str, ...], tuple[str, ...]] = ((), ())

    @property
    def finds_pairs(self) -> bool:
        return self.candidates == CANDIDATES[0]

    def fit(self, training: TrainingSet, run: Run) -> None:
        super().fit(training, run)
        pixels, labels, classes = training.pixels, training.labels, training.class_count
        self._names = training.class_names, training.band_names
        self._sizes = np.bincount(labels).astype(np.int64)
        self._means = class_means(pixels, labels)
        self._variances = np.array(
            [pixels[labels == label].var(axis=0, dtype=np.float64) for label in range(classes)]
        )
        self._used = np.ones((classes, classes, pixels.shape[1]), bool)
        if self.select_bands:
            self._used[:] = False
            self._used[np.diag_indices(classes)] = self._selected(pixels, labels)
            for low, high in combinations(range(classes), 2):
                run.check()
                rows = (labels == low) | (labels == high)
                self._used[[low, high], [high, low]] = self._selected(pixels[rows], labels[rows])
        self._prepare()

    @staticmethod
    def _selected(pixels: np.ndarray, labels: np.ndarray) -> np.ndarray:
        return np.isin(np.arange(pixels.shape[1]), select_bands(pixels, labels))

    def _prepare(self) -> None:
        # With m pixels, one more makes a band's variance m/(m+1) · (variance + (x − mean)²/(m+1)).
        sizes = self._sizes[:, None].astype(np.float64)
        weights = (sizes + 1 if self.balance else 1) / self._used.sum(axis=2)
        self._habitats = Habitats(
            np.ascontiguousarray(self._means.T),
            np.ascontiguousarray((self._variances * (sizes + 1)).T),
            self._used,
            weights * np.sqrt(sizes) / (sizes + 1),
            weights * (self._used * np.sqrt(self._variances)[:, None]).sum(axis=2),
            bool(self._used.all()),
        )

    def deviations(self, pixels: np.ndarray, labels: np.ndarray, rivals: np.ndarray) -> np.ndarray:
        """How far each pixel would shift the HSI of its class in `labels`, on its pair's bands."""
        result = np.empty(len(pixels))
        _deviations(self._habitats, pixels, labels, rivals, result)
        return result

    def resolve(self, pixels: np.ndarray, pairs: np.ndarray, with_scores: bool) -> Prediction:
        first, second = np.minimum(*pairs), np.maximum(*pairs)
        shifts = self.deviations(pixels, first, second), self.deviations(pixels, second, first)
        labels = first + (second - first) * (shifts[1] < shifts[0])
        if not with_scores:
            return Prediction(labels)
        scores = np.zeros((len(pixels), len(self._sizes)), np.float32)
        scores[np.arange(len(pixels)), [first, second]] = self._memberships(np.array(shifts))
        return Prediction(labels, scores)

    def predict(self, pixels: np.ndarray, with_scores: bool = False) -> Prediction:
        if self.finds_pairs:
            return super().predict(pixels, with_scores)
        shifts = np.empty((len(self._sizes), len(pixels)))
        for label in range(len(shifts)):
            labels = np.full(len(pixels), label, np.int32)
            shifts[label] = self.deviations(pixels, labels, labels)
        scores = self._memberships(shifts).T.astype(np.float32, order="C") if with_scores else None
        return Prediction(shifts.argmin(axis=0).astype(np.int32), scores)

    def _memberships(self, deviations: np.ndarray) -> np.ndarray:
        """Every model's curves are monotone, so the least deviation has the most membership."""
        deviations = deviations + np.finfo(float).tiny
        fitness = 1 - deviations / deviations.sum(axis=0)
        immigration, emigration = migration_rates(self.migration, fitness)
        memberships = emigration / (immigration + emigration)
        return memberships / memberships.sum(axis=0)

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {
            **super().to_arrays(),
            "sizes": self._sizes,
            "means": self._means,
            "variances": self._variances,
            "bands_used": self._used.astype(np.uint8),
        }

    def from_arrays(self, arrays: Mapping[str, np.ndarray], bands: int, classes: int) -> None:
        super().from_arrays(arrays, bands, classes)
        self._sizes = stored(arrays, "sizes", np.int64, (classes,), (1, np.inf))
        self._means = stored(arrays, "means", np.float64, (classes, bands))
        self._variances = stored(arrays, "variances", np.float64, (classes, bands), (0, np.inf))
        self._used = stored(arrays, "bands_used", np.uint8, (classes, classes, bands)) > 0
        if not self._used.any(axis=2).all():
            raise LandswarmError("one of its pairs of classes has no bands")
        self._prepare()

    def figures(self) -> dict[str, Any]:
        classes, bands = self._names
        if not (self.select_bands and classes):
            return {}
        pairs = {
            f"{classes[low]} / {classes[high]}": (low, high)
            for low, high in combinations(range(len(classes)), 2)
        }
        if not self.finds_pairs:
            pairs["any class"] = (0, 0)
        chosen = {
            name: [bands[band] for band in np.flatnonzero(self._used[pair])]
            for name, pair in pairs.items()
        }
        return {"bands_chosen": chosen}

    def findings(self) -> list[Block]:
        classes, _ = self._names
        if not classes:
            return []
        suitability = np.sqrt(self._variances).mean(axis=1).tolist()
        habitats = Table(
            "Habitats",
            ["Class", "Pure pixels", "Suitability index (HSI)"],
            list(zip(classes, self._sizes.tolist(), map(Number, suitability))),
            "HSI is the mean over all bands of the standard deviation of a class's pure pixels."
            + ("" if self.select_bands else " Every band was used for every pair."),
        )
        if not self.select_bands:
            return [habitats]
        rows = [(pair, ", ".join(bands)) for pair, bands in self.figures()["bands_chosen"].items()]
        return [habitats, Table("Bands chosen", ["Pair", "Bands"], rows)]


@kernel
def _deviations(
    habitats: Habitats, pixels: np.ndarray, labels: np.ndarray, rivals: np.ndarray, out: np.ndarray
) -> None:
    means, spreads, used, gains, rests, every_band = habitats
    bands = pixels.shape[1]
    squares, totals = np.zeros((bands, BLOCK)), np.empty(BLOCK)
    for start in range(0, len(pixels), BLOCK):
        part, results = pixels[start : start + BLOCK], out[start:]
        # Unsigned, so that indexing needs no test for negative values.
        own, rival = labels[start:].view(np.uint32), rivals[start:].view(np.uint32)
        for band in range(bands):
            for p in range(len(part)):
                gap = part[p, band] - means[band, own[p]]
                squares[band, p] = spreads[band, own[p]] + gap * gap
            if not every_band:
                for p in range(len(part)):
                    squares[band, p] *= used[own[p], rival[p], band]
        totals[:] = 0.0
        for band in range(bands):
            for p in range(BLOCK):
                totals[p] += np.sqrt(squares[band, p])
        for p in range(len(part)):
            results[p] = abs(gains[own[p], rival[p]] * totals[p] - rests[own[p], rival[p]])
