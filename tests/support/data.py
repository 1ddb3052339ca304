"""Where the test data is. The public data sets are not part of the repository."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "tests" / "fixtures"
PUBLISHED = FIXTURES / "published"
DATA = Path(os.environ.get("LANDSWARM_DATA", ROOT.parent / "shared" / "data"))

# Name: band files, training samples, validation samples, class field.
SCENES = {
    "north_carolina": ("lsat7_*.tif", "landsat96_polygons.shp", "landsat96_points.shp", "label"),
    "amazon": ("*.[Tt][Ii][Ff]", "train.gpkg", "validation.gpkg", "class"),
    "leipzig": ("image.tif", "train.gpkg", "validation.gpkg", "land_cover"),
    "estuary": ("B*.tif", "train.gpkg", "validation.gpkg", "Classname"),
}


def data_path(*parts):
    """A path in the public data. Without the data a test skips, or in CI fails."""
    if not DATA.is_dir():
        reason = "The public test data is absent; set LANDSWARM_DATA to its folder."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    return DATA.joinpath(*parts)


def scene(name, copy_in=None):
    """A real scene's band files, training file, validation file and class field.

    Give QGIS a copy, since it writes statistics beside the rasters that it opens.
    """
    pattern, training, validation, field = SCENES[name]
    folder = data_path(name)
    if copy_in:
        copy = copy_in / name
        copy.mkdir()
        for path in folder.iterdir():
            (copy / path.name).write_bytes(path.read_bytes())
        folder = copy
    return sorted(folder.glob(pattern)), folder / training, folder / validation, field


def labelled_csv(path):
    """The numbers and the last column of a clean CSV file."""
    with Path(path).open(newline="") as file:
        rows = list(csv.reader(file))[1:]
    return np.array([row[:-1] for row in rows], np.float32), np.array([row[-1] for row in rows])
