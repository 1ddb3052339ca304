"""Estimates with standard errors, weighted for how the samples were drawn."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .matrix import ErrorMatrix, distinct_rows

NOT_RANDOM, SIMPLE_RANDOM, STRATIFIED = DESIGNS = ("not random", "simple random", "stratified")
Z95 = 1.96


def or_none(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


class Estimate(NamedTuple):
    """A value, its standard error and its 95% interval. Whatever is undefined is NaN."""

    value: float = math.nan
    error: float = math.nan
    low: float = math.nan
    high: float = math.nan

    @property
    def margin(self) -> float:
        return Z95 * self.error

    def times(self, factor: float) -> Estimate:
        return Estimate(*(part * factor for part in self))

    def to_dict(self) -> dict[str, float | None]:
        names = ("value", "standard_error", "low", "high", "margin")
        return dict(zip(names, map(or_none, (*self, self.margin))))


def wilson(share: float, samples: float) -> tuple[float, float]:
    """Wilson's 95% interval, which stays honest near 0 and 1 and for few samples."""
    pull = Z95**2 / samples
    half = math.sqrt(max(share * (1 - share), 0.0) * pull + pull**2 / 4)
    centre = share + pull / 2
    return max((centre - half) / (1 + pull), 0.0), min((centre + half) / (1 + pull), 1.0)


class Estimator:
    """Stehman's (2014) ratio estimator, of which every design here is a case.

    With the map's classes as strata it gives the formulas of Olofsson et al. (2014), and with one
    stratum plain proportions. The unit of sampling is the polygon if known, or else the sample.
    """

    def __init__(self, matrix: ErrorMatrix, stratum_areas: np.ndarray | None = None) -> None:
        self.stratified = stratum_areas is not None
        self.counts = matrix.counts.astype(float)
        if stratum_areas is None:
            self.strata, stratum_areas = np.zeros(len(self.counts), int), np.ones(1)
        else:
            self.strata = matrix.rows if matrix.strata is None else matrix.strata
        self.samples = np.bincount(self.strata, self.counts, len(stratum_areas))
        sampled = np.where(self.samples > 0, stratum_areas, 0.0)
        self.area = float(sampled.sum())  # of the strata that have samples
        self.sample_weights = sampled / self.area / np.where(self.samples > 0, self.samples, 1)
        self.weights = self.sample_weights[self.strata] * self.counts

        self.polygon_of: np.ndarray | None = None
        self.units = self.samples
        if matrix.groups is not None:
            (strata, groups), sizes = distinct_rows([self.strata, matrix.groups], matrix.counts)
            if (sizes > 1).any():
                span = int(groups.max() - groups.min()) + 1
                self.polygon_of = np.searchsorted(
                    strata * span + groups, self.strata * span + matrix.groups
                )
                self.polygon_strata = strata
                self.units = np.bincount(strata, minlength=len(stratum_areas))

    def variance(self, values: np.ndarray, only_stratum: int | None = None) -> float:
        """The variance of the weighted mean of a value given for each stored cell.

        It is undefined if a stratum that bears on it has a single unit.
        """
        count = len(self.samples)
        bearing = self.sample_weights > 0
        if only_stratum is not None:
            bearing &= np.arange(count) == only_stratum
        units = self.units[bearing]
        if (units < 2).any():
            return math.nan
        means = np.bincount(self.strata, values * self.counts, count)
        residuals = values - means[self.strata] / self.samples[self.strata]
        if self.polygon_of is None:
            squares = np.bincount(self.strata, residuals**2 * self.counts, count)
        else:
            sums = np.bincount(self.polygon_of, residuals * self.counts)
            squares = np.bincount(self.polygon_strata, sums**2, count)
        return float((self.sample_weights**2 * squares)[bearing] @ (units / (units - 1)))

    def share(
        self, part: np.ndarray, whole: np.ndarray, only_stratum: int | None = None
    ) -> Estimate:
        """The share of the cells marked `whole` that are also marked `part`."""
        size = float(self.weights[whole].sum())
        if size <= 0:
            return Estimate()
        value = float(self.weights[part & whole].sum()) / size
        error = math.sqrt(self.variance(whole * (part - value), only_stratum)) / size
        if math.isnan(error):
            return Estimate(value)
        if self.stratified:
            low, high = max(value - Z95 * error, 0.0), min(value + Z95 * error, 1.0)
            return Estimate(value, error, low, high)
        samples = float(self.counts[whole].sum())
        if self.polygon_of is not None:
            # As many independent samples as would give this error: from the polygons to the pixels.
            polygons = np.count_nonzero(np.bincount(self.polygon_of[whole]))
            if polygons < 2 and samples > 1:
                return Estimate(value)
            effective = value * (1 - value) / error**2 if error > 1e-12 else polygons
            samples = min(max(effective, polygons), samples)
        return Estimate(value, error, *wilson(value, samples))
