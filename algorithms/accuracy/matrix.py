"""The error matrix, and the measures that need nothing else."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class ErrorMatrix:
    """Samples counted by map class (row) and reference class (column).

    Only the cells that hold samples are stored, each split by stratum and polygon where those are
    known. Row `classes`, the last, is the unclassified samples.
    """

    classes: int
    rows: np.ndarray
    columns: np.ndarray
    counts: np.ndarray
    strata: np.ndarray | None = None
    groups: np.ndarray | None = None

    @classmethod
    def from_table(cls, table: np.ndarray) -> ErrorMatrix:
        """From a square table of counts, which may have one more row for the unclassified."""
        table = np.asarray(table)
        rows, columns = np.nonzero(table)
        return cls(table.shape[1], rows, columns, table[rows, columns])

    @property
    def table(self) -> np.ndarray:
        """The counts, as (classes + 1, classes)."""
        return self.spread(self.counts)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Sum a value for each stored cell into the shape of `table`."""
        table = np.zeros((self.classes + 1, self.classes), values.dtype)
        np.add.at(table, (self.rows, self.columns), values)
        return table


def distinct_rows(
    keys: list[np.ndarray], counts: np.ndarray | None = None
) -> tuple[list[np.ndarray], np.ndarray]:
    """The distinct combinations of some integer columns, and how many samples have each."""
    if not len(keys[0]):
        return [np.zeros(0, np.int64) for _ in keys], np.zeros(0, np.int64)
    lows = [int(key.min()) for key in keys]
    shape = [int(key.max()) - low + 1 for key, low in zip(keys, lows)]
    flat = np.ravel_multi_index([key.astype(np.int64) - low for key, low in zip(keys, lows)], shape)
    if math.prod(shape) <= 4 * len(flat):
        totals = np.bincount(flat, counts)
        found = np.flatnonzero(totals)
        totals = totals[found]
    else:
        found, inverse = np.unique(flat, return_inverse=True)
        totals = np.bincount(inverse, counts)
    columns = np.unravel_index(found, shape)
    return [column + low for column, low in zip(columns, lows)], totals.astype(np.int64)


def error_matrix(
    mapped: np.ndarray,
    reference: np.ndarray,
    classes: int,
    *,
    groups: np.ndarray | None = None,
    strata: np.ndarray | None = None,
    counts: np.ndarray | None = None,
) -> ErrorMatrix:
    """Cross-tabulate class indexes. A negative `mapped` index is unclassified.

    `groups` numbers each sample's polygon, so that intervals allow for its pixels being alike.
    `strata` is needed only if they are not the map's classes. `counts` repeats samples.
    """
    mapped, reference = np.asarray(mapped, np.int64), np.asarray(reference, np.int64)
    if mapped.shape != reference.shape:
        raise ValueError("Each sample needs one map class and one reference class.")
    if mapped.size and (reference.min() < 0 or max(mapped.max(), reference.max()) >= classes):
        raise ValueError(f"Class indexes must be from 0 to {classes - 1}.")
    given = {"rows": np.where(mapped < 0, classes, mapped), "columns": reference}
    given.update({} if strata is None else {"strata": np.asarray(strata)})
    given.update({} if groups is None else {"groups": np.asarray(groups)})
    keys, totals = distinct_rows([key.ravel() for key in given.values()], counts)
    return ErrorMatrix(classes, counts=totals, **dict(zip(given, keys)))


def divide(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """A quotient that is NaN where the divisor is nil."""
    return above / np.where(np.abs(below) > 1e-14, below, np.nan)


def margins(shares: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The diagonal, row totals and column totals of each class, without the unclassified row."""
    return np.diagonal(shares), shares.sum(axis=1)[: shares.shape[1]], shares.sum(axis=0)


def kappa(shares: np.ndarray) -> float:
    """(θ₁ − θ₂)/(1 − θ₂), where θ₁ = Σpᵢᵢ and θ₂ = Σpᵢ₊p₊ᵢ."""
    _, mapped, reference = margins(shares)
    wrong = (np.triu(shares, 1) + np.tril(shares, -1)).sum()  # exactly nil for a perfect map
    return float(1 - divide(wrong, 1 - mapped @ reference))


def kappa_gradient(shares: np.ndarray) -> np.ndarray:
    """∂κ/∂pᵢⱼ = ([i = j](1 − θ₂) − (1 − θ₁)(p₊ᵢ + pⱼ₊))/(1 − θ₂)²."""
    right, mapped, reference = margins(shares)
    chance = mapped @ reference
    crossed = np.append(reference, 0.0)[:, None] + mapped[None, :]
    above = np.eye(len(shares), len(right)) * (1 - chance) - (1 - right.sum()) * crossed
    return divide(divide(above, 1 - chance), 1 - chance)


def kappa_variance(shares: np.ndarray, samples: float) -> float:
    """The large-sample variance for independent samples: that of the gradient, over n.

    Multiplied out, this is the usual formula in θ₁ to θ₄.
    """
    gradient = kappa_gradient(shares)
    return float((shares * (gradient - (shares * gradient).sum()) ** 2).sum() / samples)


def disagreement(shares: np.ndarray) -> tuple[float, float]:
    """Pontius and Millones's quantity and allocation disagreement, which sum to 1 − θ₁."""
    right, mapped, reference = margins(shares)
    quantity = (np.abs(mapped - reference).sum() + shares[-1].sum()) / 2
    return float(quantity), float(np.minimum(mapped - right, reference - right).sum())
