"""What the classifiers that choose between a pixel's two classes have in common."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..classifiers.base import Classifier, Prediction, TrainingSet
from ..run import Run
from .finding import PairFinder


@dataclass
class Resolver(Classifier):
    """Labels a pixel as one of a pair of classes. Given no pair, it finds the likeliest."""

    def fit(self, training: TrainingSet, run: Run) -> None:
        self.finder = PairFinder.fit(training)

    @abstractmethod
    def resolve(self, pixels: np.ndarray, pairs: np.ndarray, with_scores: bool) -> Prediction:
        """Choose between two different class indexes, a column of int32 `pairs` per pixel."""

    def predict(self, pixels: np.ndarray, with_scores: bool = False) -> Prediction:
        return self.resolve(pixels, self.finder.find(pixels).pairs, with_scores)

    def to_arrays(self) -> dict[str, np.ndarray]:
        return self.finder.to_arrays()

    def from_arrays(self, arrays: Mapping[str, np.ndarray], bands: int, classes: int) -> None:
        self.finder = PairFinder.from_arrays(arrays, bands, classes)
