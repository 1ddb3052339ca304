"""Order pixels so that neighbours in the order have similar spectra.

Only the search's speed depends on this order, never its result.
"""

from __future__ import annotations

import numpy as np

from ..kernels import kernel
from .lanes import WIDTH

GROUP = 2 * WIDTH  # pixels that share one shortlist
_CUTS = 4  # parts that a run is cut into; WIDTH is a power of it
_BINS = 64
_SAMPLE = 12


@kernel
def _sort_runs(
    pixels: np.ndarray, order: np.ndarray, length: int, bins: np.ndarray, result: np.ndarray
) -> None:
    """Roughly sort each run of `order` by the band in which a sample of it varies most."""
    places = np.empty(_BINS + 1, np.uint32)
    for start in range(0, len(order), length):
        run = order[start : start + length]
        widest, centre, variance = 0, 0.0, 0.0
        for band in range(pixels.shape[1]):
            total = squares = 0.0
            for draw in range(_SAMPLE):
                value = np.float64(pixels[run[np.uint64(draw * len(run)) // _SAMPLE], band])
                total += value
                squares += value * value
            spread = (squares - total * total / _SAMPLE) / _SAMPLE
            if spread > variance:
                widest, centre, variance = band, total / _SAMPLE, spread
        scale = _BINS / (5 * np.sqrt(variance) + 1e-60)
        for place in range(_BINS + 1):
            places[place] = 0
        for row in range(len(run)):
            position = (pixels[run[row], np.uint64(widest)] - centre) * scale + _BINS / 2
            position = position if position > 0.0 else 0.0
            bins[row] = int(position if position < _BINS - 1.0 else _BINS - 1.0)
        for row in range(len(run)):
            places[bins[row] + np.uint8(1)] += 1
        places[0] = start
        for place in range(_BINS):
            places[place + 1] += places[place]
        for row in range(len(run)):
            result[places[bins[row]]] = run[row]
            places[bins[row]] += 1


@kernel
def _interleave(pixels: np.ndarray, order: np.ndarray, blocks: np.ndarray) -> None:
    bands = pixels.shape[1]
    for block in range(len(order) // WIDTH):
        for band in range(bands):
            for lane in range(WIDTH):
                pixel = order[np.uint64(block * WIDTH + lane)]
                blocks[np.uint64(block * bands + band), lane] = pixels[pixel, band]


def lane_table(rows: int) -> np.ndarray:
    """An empty table for `lanes.load`, with each row in a single cache line."""
    memory = np.empty((rows + 1) * WIDTH, np.float32)
    skipped = -memory.ctypes.data // memory.itemsize % WIDTH
    return memory[skipped : skipped + rows * WIDTH].reshape(rows, WIDTH)


def group_pixels(pixels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The order, filled up to whole groups with its last pixel, and the pixels in that order.

    They come in blocks of WIDTH: row `block × bands + band` holds one band of one block.
    """
    order = np.arange(len(pixels), dtype=np.uint32)
    spare = np.empty_like(order)
    bins = np.empty(len(order), np.uint8)
    length = GROUP
    while length < len(order):
        length *= _CUTS
    while length > GROUP:
        _sort_runs(pixels, order, length, bins, spare)
        order, spare = spare, order
        length //= _CUTS
    order = np.append(order, order[-1:].repeat(-len(order) % GROUP))
    blocks = lane_table(len(order) // WIDTH * pixels.shape[1])
    _interleave(pixels, order, blocks)
    return order, blocks
