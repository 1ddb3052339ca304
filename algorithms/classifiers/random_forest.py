"""The random forest."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..run import Run
from .base import Classifier, Prediction, TrainingSet
from .forest import Forest
from .learning import check_whole, thinned

MOST_PIXELS = 100_000


@dataclass
class RandomForest(Classifier):
    """scikit-learn's random forest. A `depth` of 0 is no limit.

    With `extra_trees`, each tree sees all the samples and its thresholds are drawn at random.
    """

    name = "random forest"
    title = "Random forest"
    score_meaning = "Scores are the share of the trees' votes that each class won."

    trees: int = 100
    depth: int = 0
    leaf_size: int = 1
    extra_trees: bool = False

    def __post_init__(self) -> None:
        check_whole("The number of trees", self.trees, 1, 5000)
        check_whole("The greatest depth of a tree", self.depth, 0, 1000)
        check_whole("The least number of pixels in a leaf", self.leaf_size, 1, MOST_PIXELS)

    def fit(self, training: TrainingSet, run: Run) -> None:
        training = thinned(training, MOST_PIXELS, "The forest", run)
        self._forest = Forest.grow(
            training.pixels,
            training.labels,
            run,
            self.trees,
            self.extra_trees,
            max_depth=self.depth or None,
            min_samples_leaf=self.leaf_size,
        )

    def predict(self, pixels: np.ndarray, with_scores: bool = False) -> Prediction:
        return self._forest.predict(pixels, with_scores)

    def to_arrays(self) -> dict[str, np.ndarray]:
        return self._forest.to_arrays()

    def from_arrays(self, arrays: Mapping[str, np.ndarray], bands: int, classes: int) -> None:
        self._forest = Forest.from_arrays(arrays, bands, classes)
