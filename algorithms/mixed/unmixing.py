"""Linear unmixing: each pixel as a weighted sum of endmembers.

The bands are read once, to take each pixel's dot products with the endmembers and with itself.
The fractions and the residual follow from those few numbers, however many bands there are.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import check_choice
from ..kernels import kernel

METHODS = ("fully constrained", "scaled", "fuzzy")
_FUZZY = METHODS.index("fuzzy")
_BLOCK = 512  # pixels whose sums stay in the fastest cache
_SLACK = 1e-11  # a weight or multiplier this little below zero is rounding error


class MixingModel(NamedTuple):
    """Endmembers made ready for one method. Spectra are measured from `origin`."""

    method: int  # an index into METHODS
    origin: np.ndarray  # (bands,)
    endmembers: np.ndarray  # (classes, bands)
    gram: np.ndarray  # (classes, classes) their dot products
    # With no bound on their sign, the best weights are inverse · dot products + offset.
    inverse: np.ndarray
    offset: np.ndarray


class Unmixed(NamedTuple):
    """Results for n pixels: NaN, or −1 for the class, where there is none."""

    fractions: np.ndarray  # (classes, n) float32
    residual: np.ndarray  # (n,) float32: root mean square over the bands, in their units
    dominant: np.ndarray  # (n,) int32


def mixing_model(endmembers: np.ndarray, method: str) -> MixingModel:
    """Prepare endmembers of shape (classes, bands) that have passed `check_endmembers`."""
    check_choice("The unmixing method", method, METHODS)
    count, bands = endmembers.shape
    spectra = np.array(endmembers, np.float64, order="C")
    origin = np.zeros(bands) if method == "scaled" else spectra.mean(axis=0)
    spectra -= origin
    gram = spectra @ spectra.T
    inverse, offset = np.zeros((count, count)), np.zeros(count)
    if method == "scaled":
        inverse = np.linalg.inv(gram)
    elif method == "fully constrained":
        # A last row and column, of the same size as the rest, make the weights sum to one.
        size = gram.diagonal().mean()
        bordered = np.pad(gram, (0, 1), constant_values=size)
        bordered[count, count] = 0
        solved = np.linalg.inv(bordered)
        inverse, offset = solved[:count, :count].copy(), solved[:count, count] * size
    return MixingModel(METHODS.index(method), origin, spectra, gram, inverse, offset)


def unmix(model: MixingModel, planes: np.ndarray, valid: np.ndarray | None = None) -> Unmixed:
    """Unmix planes of shape (bands, ...) and any type, taking the pixels in row order.

    `scaled` has no answer for a pixel that no endmember adds to, such as a black one.
    """
    planes = np.ascontiguousarray(planes).reshape(len(planes), -1)
    count = planes.shape[1]
    result = Unmixed(
        np.empty((len(model.gram), count), np.float32),
        np.empty(count, np.float32),
        np.empty(count, np.int32),
    )
    _unmix(model, planes, np.ones(count, bool) if valid is None else valid.ravel(), result)
    return result


@kernel
def _project(model: MixingModel, planes: np.ndarray, start: int, sums: np.ndarray) -> None:
    """Fill `sums` with a block's dot products: a row for each endmember, then its own."""
    classes, bands = model.endmembers.shape
    count = min(_BLOCK, planes.shape[1] - start)
    values = np.zeros((4, _BLOCK))
    weights = np.zeros(4)
    sums[:] = 0.0
    # Four bands at a time, so that each sum is loaded and stored a quarter as often.
    for first in range(0, bands, 4):
        taken = min(4, bands - first)
        values[taken:] = 0.0
        for step in range(taken):
            plane, origin = planes[first + step, start:], model.origin[first + step]
            target = values[step]
            for pixel in range(count):
                target[pixel] = plane[pixel] - origin
        a, b, c, d = values[0], values[1], values[2], values[3]
        for label in range(classes):
            for step in range(taken):
                weights[step] = model.endmembers[label, first + step]
            wa, wb, wc, wd = weights[0], weights[1], weights[2], weights[3]
            total = sums[label]
            for p in range(count):
                total[p] += (wa * a[p] + wb * b[p]) + (wc * c[p] + wd * d[p])
        total = sums[classes]
        for p in range(count):
            total[p] += (a[p] * a[p] + b[p] * b[p]) + (c[p] * c[p] + d[p] * d[p])


@kernel(inline=True)
def _bound(weights: np.ndarray, inverse: np.ndarray, table: np.ndarray, free: np.ndarray) -> None:
    """Turn the best weights of any sign into the best that are not negative, exactly.

    This is principal pivoting. An entry holds its endmember's weight while that is free, and its
    Lagrange multiplier while it is held at zero; at the optimum no entry is negative. The most
    negative goes first. Should that ever cycle, Murty's rule takes over: the last negative one.
    """
    classes = len(weights)
    for label in range(classes):
        free[label] = True
    for step in range(1000 * classes):
        pivot, least = -1, -_SLACK
        for label in range(classes):
            value = weights[label] if free[label] else weights[label] * inverse[label, label]
            if value < least:
                pivot = label
                if step < 3 * classes:
                    least = value
        if pivot < 0:
            break
        if step == 0:
            for row in range(classes):
                for column in range(classes):
                    table[row, column] = inverse[row, column]
        scale = 1.0 / table[pivot, pivot]
        weights[pivot] *= -scale
        for column in range(classes):
            table[pivot, column] *= -scale
        table[pivot, pivot] = scale
        for row in range(classes):
            if row != pivot:
                factor = table[row, pivot]
                table[row, pivot] = 0.0
                weights[row] += factor * weights[pivot]
                for column in range(classes):
                    table[row, column] += factor * table[pivot, column]
        free[pivot] = not free[pivot]
    for label in range(classes):
        weights[label] = max(weights[label], 0.0) if free[label] else 0.0


@kernel
def _unmix(model: MixingModel, planes: np.ndarray, valid: np.ndarray, result: Unmixed) -> None:
    classes, bands = model.endmembers.shape
    gram, inverse, offset = model.gram, model.inverse, model.offset
    fractions, residual, dominant = result
    sums = np.empty((classes + 1, _BLOCK))
    weights, table, free = np.empty(classes), np.empty(gram.shape), np.empty(classes, np.bool_)
    for place in range(len(valid)):
        pixel = place % _BLOCK
        if pixel == 0:
            _project(model, planes, place, sums)
        total, error = 0.0, sums[classes, pixel]
        if not valid[place]:
            error = np.nan
        elif model.method == _FUZZY:
            for label in range(classes):
                distance = error - 2.0 * sums[label, pixel] + gram[label, label]
                weights[label] = 1.0 / max(distance, 1e-200)
                total += weights[label]
            for label in range(classes):
                weights[label] /= total
        else:
            for label in range(classes):
                weight = offset[label]
                for other in range(classes):
                    weight += inverse[label, other] * sums[other, pixel]
                weights[label] = weight
            _bound(weights, inverse, table, free)

        total, best = 0.0, 0
        for label in range(classes):
            modelled = 0.0
            for other in range(classes):
                modelled += gram[label, other] * weights[other]
            error += weights[label] * (modelled - 2.0 * sums[label, pixel])
            total += weights[label]
            best = label if weights[label] > weights[best] else best
        solved = valid[place] and total > 0.0
        scale = 1.0 / total if solved else np.nan
        for label in range(classes):
            fractions[label, place] = weights[label] * scale
        residual[place] = np.sqrt(max(error, 0.0) / bands) if valid[place] else np.nan
        dominant[place] = best if solved else -1
