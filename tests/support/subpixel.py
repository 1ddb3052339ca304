"""Slow, obvious versions of the sub-pixel methods' parts, and maps to try them on."""

from functools import cache
from itertools import combinations

import numpy as np

from landswarm.algorithms.subpixel.block import enlarge, new_block
from landswarm.algorithms.subpixel.fractions import degrade
from support.landscapes import CLASSES, HELD_OUT, landscape

ADJACENT = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]


@cache
def held_out(number):
    return landscape(HELD_OUT, number)


def frame_of(cells, row, column, scale):
    """A pixel's cells with the ring around them."""
    top, left = row * scale, column * scale
    return cells[top - 1 : top + scale + 1, left - 1 : left + scale + 1]


def objective_of(frames):
    """J of one frame, or of a stack of them."""
    end = frames.shape[-1] - 1
    inner = frames[..., 1:end, 1:end]
    return sum(
        (inner == frames[..., 1 + down : end + down, 1 + across : end + across]).sum(axis=(-2, -1))
        / np.hypot(down, across)
        for down, across in ADJACENT
    )


@cache
def every_layout(counts):
    """Every way to deal cells to classes 0, 1, … with these counts."""
    size = sum(counts)
    if len(counts) == 1:
        return np.zeros((1, size), int)
    rest = every_layout(counts[1:]) + 1
    layouts = []
    for taken in combinations(range(size), counts[0]):
        layouts.append(np.zeros((len(rest), size), int))
        layouts[-1][:, [cell for cell in range(size) if cell not in taken]] = rest
    return np.concatenate(layouts)


def best_objective(frame):
    inner = frame[1:-1, 1:-1]
    classes, counts = np.unique(inner, return_counts=True)
    layouts = classes[every_layout(tuple(counts))]
    frames = np.repeat(frame[None], len(layouts), axis=0)
    frames[:, 1:-1, 1:-1] = layouts.reshape(-1, *inner.shape)
    return objective_of(frames).max()


def reaches_best(mapper, fine_map):
    """(classes, whether one search from a shuffled layout found the best J) by mixed pixel."""
    scale, rng = mapper.scale, np.random.default_rng(0)
    block = new_block(degrade(fine_map, CLASSES, scale), scale)
    cells = enlarge(block.commonest, scale)
    border = (len(cells) - len(fine_map)) // 2
    cells[border:-border, border:-border] = fine_map
    found = []
    for pixel, (row, column) in enumerate(zip(block.rows, block.columns)):
        trial = cells.copy()
        frame = frame_of(trial, row, column, scale)
        frame[1:-1, 1:-1] = rng.permutation(frame[1:-1, 1:-1].ravel()).reshape(scale, scale)
        mapper.improve(block, np.array([pixel]), 0, trial)
        classes = len(np.unique(frame[1:-1, 1:-1]))
        found.append((classes, objective_of(frame) > best_objective(frame) - 1e-6))
    return np.array(found, int).reshape(-1, 2)
