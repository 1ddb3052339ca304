"""The k nearest training pixels, exactly."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np


class SearchIndex:
    def __init__(self, points: np.ndarray, k: int) -> None:
        self.points = points.astype(np.float64)
        self.k = k

    def batches(self, pixels: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield rows of `pixels` and each row's k nearest points. Ties go to the earlier."""
        from scipy.spatial.distance import cdist

        for start in range(0, len(pixels), 1024):
            rows = np.arange(start, min(start + 1024, len(pixels)))
            distances = cdist(pixels[rows].astype(np.float64), self.points, "sqeuclidean")
            nearest = np.argsort(distances, axis=1, kind="stable")[:, : self.k]
            yield rows, nearest.astype(np.int32)
