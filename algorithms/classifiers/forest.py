"""A forest of decision trees as plain arrays: growing it, and storing it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import LandswarmError
from ..run import Run
from .base import Prediction, stored
from .blocks import predict_blocks
from .forest_votes import plan_votes, vote
from .learning import scikit_learn

_BATCH_PIXELS = 100_000  # trees × pixels grown between two looks at the Cancel button


class Forest:
    """Trees whose nodes are numbered together, children after their parent.

    A pixel goes to a node's first child if its value in the node's band is at most the
    threshold. A leaf has the band −1, and its first "child" is its row in `shares`.
    """

    def __init__(self, arrays: dict[str, np.ndarray], bands: int) -> None:
        self._arrays = arrays
        self._plan = plan_votes(arrays, bands)

    @classmethod
    def grow(
        cls,
        pixels: np.ndarray,
        labels: np.ndarray,
        run: Run,
        trees: int = 100,
        extra: bool = False,
        **settings: Any,
    ) -> Forest:
        """Grow the trees of `RandomForestClassifier(trees, random_state=run.seed, **settings)`.

        With `extra` they are those of `ExtraTreesClassifier`. Labels run from 0 with no gaps.
        """
        ensemble = scikit_learn("ensemble", "A random forest")
        kind = ensemble.ExtraTreesClassifier if extra else ensemble.RandomForestClassifier
        batch = min(max(_BATCH_PIXELS // len(pixels), 1), 25)

        def grow_batch(first: int) -> list[Any]:
            seeds = np.random.RandomState(run.seed)
            seeds.randint(np.iinfo(np.int32).max, size=first)  # those of the earlier trees
            forest = kind(min(batch, trees - first), random_state=seeds, **settings)
            return forest.fit(pixels, labels).estimators_

        batches = run.map(grow_batch, range(0, trees, batch))
        return cls.from_scikit_learn([tree for grown in batches for tree in grown])

    @classmethod
    def from_scikit_learn(cls, estimators: Sequence[Any]) -> Forest:
        """Export a fitted forest's `estimators_`."""
        trees = [estimator.tree_ for estimator in estimators]
        counts = [tree.node_count for tree in trees]
        roots = np.cumsum([0, *counts[:-1]])
        children = np.concatenate(
            [np.column_stack([tree.children_left, tree.children_right]) for tree in trees]
        )
        leaf = children[:, 0] < 0
        children += np.repeat(roots, counts)[:, None]

        # Most leaves hold one class, and share the first rows.
        classes = trees[0].value.shape[2]
        shares, rows, used = [np.eye(classes)], [], classes
        for tree in trees:
            values = tree.value[tree.children_left < 0, 0]
            mixed = np.count_nonzero(values, axis=1) > 1
            rows.append(np.where(mixed, used + np.cumsum(mixed) - 1, values.argmax(axis=1)))
            shares.append(values[mixed] / values[mixed].sum(axis=1, keepdims=True))
            used += len(shares[-1])
        children[leaf] = np.concatenate(rows)[:, None]

        # Rounding down keeps every comparison with a float32 pixel as it was.
        exact = np.concatenate([tree.threshold for tree in trees])
        thresholds = exact.astype(np.float32)
        over = thresholds > exact
        thresholds[over] = np.nextafter(thresholds[over], np.float32(-np.inf))
        bands = np.where(leaf, -1, np.concatenate([tree.feature for tree in trees]))
        arrays = {
            "roots": roots.astype(np.int32),
            "bands": bands.astype(np.int32),
            "thresholds": thresholds,
            "children": children.astype(np.int32),
            "shares": np.concatenate(shares).astype(np.float32),
        }
        return cls(arrays, trees[0].n_features)

    def predict(self, pixels: np.ndarray, with_scores: bool = False) -> Prediction:
        """The scores are the mean over the trees of the class shares in the pixel's leaf."""
        return predict_blocks(vote, self._plan, pixels, self._plan.shares.shape[1], with_scores)

    def to_arrays(self) -> dict[str, np.ndarray]:
        return dict(self._arrays)

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], bands: int, classes: int) -> Forest:
        split_bands = stored(arrays, "bands", np.int32, (None,), (-1, bands - 1))
        nodes = len(split_bands)
        checked = {
            "roots": stored(arrays, "roots", np.int32, (None,), (0, nodes - 1)),
            "bands": split_bands,
            "thresholds": stored(arrays, "thresholds", np.float32, (nodes,)),
            "children": stored(arrays, "children", np.int32, (nodes, 2), (0, np.inf)),
            "shares": stored(arrays, "shares", np.float32, (None, classes), (0, 1)),
        }
        leaf, children = split_bands < 0, checked["children"]
        reached = np.sort(np.append(checked["roots"], children[~leaf]))
        if (
            nodes == 0
            or not np.array_equal(reached, np.arange(nodes))
            or (children[~leaf] <= np.flatnonzero(~leaf)[:, None]).any()
            or (children[leaf] >= len(checked["shares"])).any()
            or not np.allclose(checked["shares"].sum(axis=1), 1, atol=1e-4)
        ):
            raise LandswarmError("its trees are malformed")
        return cls(checked, bands)
