"""Label each distinct spectrum once. In 8-bit imagery most pixels repeat another."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..kernels import kernel
from .base import Prediction

_FEWEST_PIXELS = 4096  # below this there is nothing to gain
_TRIAL_PIXELS = 8192
_TRIAL_RUNS = 4  # the trial looks at this many runs of pixels, spread over the input
_LEAST_REPEATS = 0.05  # of the trial's pixels; the whole input always has a larger share
_MIXER = np.uint64(0x9E3779B97F4A7C15)


@kernel
def _number_spectra(
    words: np.ndarray, slots: np.ndarray, firsts: np.ndarray, numbers: np.ndarray
) -> int:
    """Number distinct rows in order of appearance, by a hash table of `slots` filled with −1."""
    count, bands = words.shape
    mask = np.uint64(len(slots) - 1)
    # Hashing in a pass of its own lets the processor overlap the table's cache misses.
    for row in range(count):
        bits = np.uint64(0)
        for band in range(bands):
            bits = (bits + np.uint64(words[row, band])) * _MIXER
            bits ^= bits >> np.uint64(29)
        numbers[row] = (bits >> np.uint64(20)) & mask
    distinct = 0
    for row in range(count):
        slot = np.uint64(numbers[row])
        while slots[slot] >= 0:
            first = np.uint64(firsts[np.uint64(slots[slot])])
            band = 0
            while band < bands and words[first, band] == words[row, band]:
                band += 1
            if band == bands:
                break
            slot = (slot + np.uint64(1)) & mask
        if slots[slot] < 0:
            slots[slot] = distinct
            firsts[distinct] = row
            distinct += 1
        numbers[row] = slots[slot]
    return distinct


def distinct_spectra(pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The row where each distinct spectrum first occurs, and each pixel's place in that list."""
    slots = np.full(2 << len(pixels).bit_length(), -1, np.int32)
    firsts = np.empty(len(pixels), np.int32)
    numbers = np.empty(len(pixels), np.int32)
    return firsts[: _number_spectra(pixels.view(np.uint32), slots, firsts, numbers)], numbers


def _has_repeats(pixels: np.ndarray) -> bool:
    runs = np.array_split(pixels, _TRIAL_RUNS)
    trial = np.concatenate([run[: _TRIAL_PIXELS // _TRIAL_RUNS] for run in runs])
    return len(distinct_spectra(trial)[0]) <= (1 - _LEAST_REPEATS) * len(trial)


def predict_distinct(
    predict: Callable[[np.ndarray, bool], Prediction], pixels: np.ndarray, with_scores: bool
) -> Prediction:
    """`predict(pixels, with_scores)`, computed once for each spectrum if many are repeated."""
    if len(pixels) < _FEWEST_PIXELS or not _has_repeats(pixels):
        return predict(pixels, with_scores)
    firsts, numbers = distinct_spectra(pixels)
    once = predict(pixels.take(firsts, axis=0), with_scores)
    return Prediction(
        once.labels.take(numbers),
        None if once.scores is None else once.scores.take(numbers, axis=0),
        {phrase: flags.take(numbers) for phrase, flags in once.flags.items()},
        {name: layer.take(numbers) for name, layer in once.layers.items()},
    )
