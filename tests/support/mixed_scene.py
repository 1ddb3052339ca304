"""The simulated scene as files, for the tests of the mixed-pixel jobs."""

import csv
from functools import cache
from types import SimpleNamespace

import numpy as np

from landswarm.algorithms.simulation import BAND_NAMES, CLASS_NAMES, simulate_scene
from landswarm.geodata.grid import Grid
from landswarm.geodata.tables import write_csv
from support.files import TRANSFORM, UTM, write_raster

SIZE = 192
GRID = Grid(SIZE, SIZE, TRANSFORM, UTM)


@cache
def simulated():
    return simulate_scene(size=SIZE)


def rows_of(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def write_scene(folder):
    """The image, whose first three rows are NoData, a training table and validation points."""
    scene = simulated()
    image, training = scene.image.copy(), scene.training_set()
    image[2, :3] = np.nan
    names = np.array(CLASS_NAMES)
    files = SimpleNamespace(
        image=write_raster(folder / "image.tif", image, nodata=np.nan, names=BAND_NAMES),
        training=folder / "training.csv",
        validation=folder / "validation.csv",
    )
    write_csv(
        files.training,
        [*BAND_NAMES, "class"],
        zip(*training.pixels.T.tolist(), names[training.labels]),
    )
    rows, columns = np.nonzero(scene.fractions.max(axis=0) < 0.8)
    places = GRID.to_map(rows + 0.5, columns + 0.5).T.tolist()
    write_csv(
        files.validation, ["X", "Y", "class"], zip(*places, names[scene.labels[rows, columns]])
    )
    return files
