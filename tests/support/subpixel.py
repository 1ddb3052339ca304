"""Slow, obvious versions of the sub-pixel methods' parts, and maps to try them on."""

from functools import cache
from itertools import combinations

import numpy as np
from osgeo import gdal

from landswarm.algorithms.subpixel.block import enlarge, new_block
from landswarm.algorithms.subpixel.comparison import find_zones
from landswarm.algorithms.subpixel.fractions import degrade
from landswarm.algorithms.subpixel.methods import make_mapper
from landswarm.geodata.grid import Grid, crs_wkt
from landswarm.geodata.shape_weights import read_networks
from landswarm.geodata.writing.raster_writers import ClassRasterWriter
from support.data import data_path
from support.files import UTM, reference
from support.landscapes import CLASSES, HELD_OUT, landscape

_networks = cache(read_networks)
MAPS = ("augusta", "north_carolina", "indian_pines")
ADJACENT = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]


@cache
def held_out(number):
    return landscape(HELD_OUT, number)


@cache
def real_map(name):
    """One of the public maps, as class indexes with -1 for NoData."""
    dataset = gdal.Open(str(data_path("maps", f"{name}.tif")))
    codes, nodata = dataset.ReadAsArray(), dataset.GetRasterBand(1).GetNoDataValue()
    return np.where(
        codes == nodata, -1, np.unique(codes, return_inverse=True)[1].reshape(codes.shape)
    )


def write_classes(path, cells, legend, size=10):
    grid = Grid(*cells.shape, (500_000, size, 0, 5_000_000, 0, -size), crs_wkt(reference(UTM)))
    with ClassRasterWriter(path, grid, legend) as writer:
        writer.write(grid.window, cells)
    return path


def mapper_for(method, scale, seed=1, **settings):
    return make_mapper(method, scale, settings, seed, _networks)


def mixed_accuracy(mapper, fine_map):
    """The percentage of cells in mixed pixels that come back right from exact fractions."""
    rebuilt = mapper.map(degrade(fine_map, fine_map.max() + 1, mapper.scale))
    truth = fine_map[: rebuilt.shape[0], : rebuilt.shape[1]]
    return 100 * (rebuilt == truth)[find_zones(truth, mapper.scale).mixed].mean()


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
