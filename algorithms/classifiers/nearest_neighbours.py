"""k nearest neighbours: the nearest training pixels vote."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..run import Run
from ..search.index import SearchIndex
from .base import Prediction, TrainingSet
from .neighbour_base import NeighbourClassifier


@dataclass
class NearestNeighbours(NeighbourClassifier):
    name = "nearest neighbours"
    title = "Nearest neighbours"
    score_meaning = "A class's score is its share of the neighbours' votes."

    neighbours: int = 5
    standardise: bool = True
    weighted: bool = True

    def fit(self, training: TrainingSet, run: Run) -> None:
        self._keep(training, run)
        self._prepare()

    def from_arrays(self, arrays: Mapping[str, np.ndarray], bands: int, classes: int) -> None:
        super().from_arrays(arrays, bands, classes)
        self._prepare()

    def _prepare(self) -> None:
        spread = self._points.std(axis=0, dtype=np.float64)
        self._spread = np.where((spread > 0) & self.standardise, spread, 1)
        self._index = SearchIndex(self._points / self._spread, self._k)

    def predict(self, pixels: np.ndarray, with_scores: bool = False) -> Prediction:
        scaled = pixels / self._spread
        scores = np.empty((len(pixels), self._classes), np.float32)
        for rows, nearest in self._index.batches(scaled):
            distance = np.linalg.norm(self._index.points[nearest] - scaled[rows, None], axis=2)
            weight = 1 / (distance + 1e-30) if self.weighted else np.ones_like(distance)
            votes = (np.eye(self._classes)[self._labels[nearest]] * weight[..., None]).sum(1)
            scores[rows] = votes / votes.sum(axis=1, keepdims=True)
        return Prediction(scores.argmax(axis=1).astype(np.int32), scores if with_scores else None)
