"""Scoring a map rebuilt from fractions against the fine map that they came from."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..accuracy.matrix import error_matrix, kappa
from .block import enlarge
from .fractions import cells_by_pixel


class Zones(NamedTuple):
    """Masks over a fine map's cells."""

    scored: np.ndarray  # in a pixel whose every cell has a class
    mixed: np.ndarray  # in such a pixel with more than one class
    edge: np.ndarray  # scored, and sharing a side with a cell of another class


def find_zones(truth: np.ndarray, scale: int) -> Zones:
    """For a map of whole pixels, with negative indexes where there is no class."""
    grouped = cells_by_pixel(truth, scale)
    least, most = grouped.min(axis=(2, 3)), grouped.max(axis=(2, 3))
    edge = np.zeros(truth.shape, bool)
    for cells, marks in ((truth, edge), (truth.T, edge.T)):
        differ = (cells[1:] != cells[:-1]) & (cells[1:] >= 0) & (cells[:-1] >= 0)
        marks[1:] |= differ
        marks[:-1] |= differ
    scored = enlarge(least >= 0, scale)
    return Zones(scored, scored & enlarge(least < most, scale), scored & edge)


class Tally(NamedTuple):
    """Counts of cells, which add up over tiles."""

    table: np.ndarray  # an error matrix, with the unclassified in its last row
    mixed: np.ndarray  # right, all
    edge: np.ndarray

    @classmethod
    def of(cls, rebuilt: np.ndarray, truth: np.ndarray, zones: Zones, classes: int) -> Tally:
        right = rebuilt == truth
        table = error_matrix(rebuilt[zones.scored], truth[zones.scored], classes).table
        mixed, edge = (np.array([right[zone].sum(), zone.sum()]) for zone in zones[1:])
        return cls(table, mixed, edge)

    def plus(self, other: Tally) -> Tally:
        return Tally(*(mine + theirs for mine, theirs in zip(self, other)))

    def scores(self) -> dict[str, float]:
        """Shares from 0 to 1, and kappa. What is undefined is NaN."""
        with np.errstate(invalid="ignore"):
            shares = self.table / self.table.sum()
            return {
                "unclassified_share": float(shares[-1].sum()),
                "overall_accuracy": float(np.trace(shares)),
                "mixed_accuracy": float(self.mixed[0] / self.mixed[1]),
                "edge_accuracy": float(self.edge[0] / self.edge[1]),
                "kappa": float(kappa(shares)),
            }
