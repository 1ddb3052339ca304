"""The Cuckoo classifier: of the nearest training pixels, the best correlated gives the label."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..run import Run
from ..search.index import SearchIndex
from .base import Prediction, TrainingSet
from .neighbour_base import NeighbourClassifier


def _shapes(pixels: np.ndarray) -> np.ndarray:
    centred = pixels - pixels.mean(axis=1, keepdims=True, dtype=np.float64)
    length = np.linalg.norm(centred, axis=1, keepdims=True)
    return centred / np.where(length > 0, length, 1) * (pixels.shape[1] > 2)


@dataclass
class Cuckoo(NeighbourClassifier):
    name = "cuckoo"
    title = "Cuckoo classifier"
    score_meaning = (
        "Half of the score goes to the class of the best-correlated neighbour, and half is "
        "shared among all the neighbours' classes."
    )

    def fit(self, training: TrainingSet, run: Run) -> None:
        self._keep(training, run)
        if training.pixels.shape[1] < 3:
            run.warn(
                "With fewer than three bands correlation says nothing, so each pixel takes the "
                "class of the nearest training pixel. Add bands, or choose another method."
            )
        self._prepare()

    def from_arrays(self, arrays: Mapping[str, np.ndarray], bands: int, classes: int) -> None:
        super().from_arrays(arrays, bands, classes)
        self._prepare()

    def _prepare(self) -> None:
        self._index = SearchIndex(self._points, self._k)
        self._shapes = _shapes(self._points)

    def predict(self, pixels: np.ndarray, with_scores: bool = False) -> Prediction:
        labels = np.empty(len(pixels), np.int32)
        scores = np.empty((len(pixels), self._classes), np.float32)
        for rows, nearest in self._index.batches(pixels):
            r = np.einsum("nkb,nb->nk", self._shapes[nearest], _shapes(pixels[rows]))
            best = np.argmax(r >= r.max(axis=1, keepdims=True) - 1e-13, axis=1)
            labels[rows] = self._labels[nearest[np.arange(len(rows)), best]]
            one_hot = np.eye(self._classes)
            scores[rows] = (one_hot[labels[rows]] + one_hot[self._labels[nearest]].mean(1)) / 2
        return Prediction(labels, scores if with_scores else None)
