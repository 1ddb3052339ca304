"""The scenes of the speed benchmark, with their training pixels as a table and as arrays."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np
from osgeo import gdal, gdal_array, ogr

from support import data

SIZE = (2201, 2629)  # the estuary's


class Scene(NamedTuple):
    rasters: list[Path]
    shape: tuple[int, int]
    table: Path  # of the training pixels, for us
    points: np.ndarray  # the same pixels, for the peers
    labels: np.ndarray  # from 1

    @property
    def bands(self) -> int:
        return self.points.shape[1]

    @property
    def pixels(self) -> int:
        return self.shape[0] * self.shape[1]


def _scene(folder: Path, rasters: list[Path], points: np.ndarray, labels: np.ndarray) -> Scene:
    first, table = gdal.Open(str(rasters[0])), folder / "training.csv"
    labels = np.unique(labels, return_inverse=True)[1] + 1
    header = ",".join([*(f"b{band + 1}" for band in range(points.shape[1])), "class"])
    np.savetxt(table, np.c_[points, labels], "%d", ",", header=header, comments="")
    shape = first.RasterYSize, first.RasterXSize
    return Scene(rasters, shape, table, np.ascontiguousarray(points, np.float32), labels)


def _read(name: str, field: str) -> tuple[list[Path], np.ndarray, np.ndarray, np.ndarray]:
    """A public scene's files, planes, valid pixels, and class codes of its training polygons."""
    rasters, training, _, _ = data.scene(name)
    files = [gdal.Open(str(path)) for path in rasters]
    planes = np.stack([file.ReadAsArray() for file in files])
    valid = np.all([file.GetRasterBand(1).GetMaskBand().ReadAsArray() for file in files], axis=0)
    codes = gdal_array.OpenArray(np.zeros(valid.shape, np.int32), prototype_ds=files[0])
    polygons = ogr.Open(str(training))
    gdal.RasterizeLayer(codes, [1], polygons.GetLayer(), options=[f"ATTRIBUTE={field}"])
    return rasters, planes, valid, codes.ReadAsArray() * valid


def _save(path: Path, planes: np.ndarray, options: list[str]) -> list[Path]:
    image = gdal_array.OpenArray(planes)
    image.SetGeoTransform((600_000, 30, 0, 4_000_000, 0, -30))
    gdal.Translate(str(path), image, outputSRS="EPSG:32617", creationOptions=options).FlushCache()
    return [path]


def _tiled(planes: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    growth = [(0, 0), *((0, new - old) for new, old in zip(shape, planes.shape[1:]))]
    return np.pad(planes, growth, mode="wrap")


def _noisy(values: np.ndarray, random: np.random.Generator) -> np.ndarray:
    return values.astype(np.uint16) + random.integers(0, 40, values.shape, np.uint16)


def estuary(folder: Path) -> Scene:
    """Real: eight compressed 8-bit files, in which most pixels repeat another."""
    rasters, planes, _, codes = _read("estuary", "Classvalue")
    return _scene(folder, rasters, planes[:, codes > 0].T, codes[codes > 0])


def sixteen_bit(folder: Path) -> Scene:
    """North Carolina's valid middle, tiled, times 40, plus noise, so that no pixel repeats."""
    _, planes, valid, codes = _read("north_carolina", "id")
    edge = next(edge for edge in range(1, len(valid)) if valid[edge:-edge, edge:-edge].all())
    random = np.random.default_rng(1)
    image = _noisy(_tiled(planes[:, edge:-edge, edge:-edge] * 40.0, SIZE), random)
    rasters = _save(folder / "image.tif", image, ["TILED=YES", "INTERLEAVE=BAND"])
    points = _noisy(planes[:, codes > 0].T * 40.0, random)
    return _scene(folder, rasters, points, codes[codes > 0])


def hyperspectral(folder: Path) -> Scene:
    """Jasper Ridge's 198 bands, tiled to 700 × 700, plus noise, and each class's mean spectrum."""
    planes = gdal.Open(str(data.data_path("jasper", "image.tif"))).ReadAsArray()
    image = _noisy(_tiled(planes, (700, 700)), np.random.default_rng(1))
    rasters = _save(folder / "image.tif", image, ["INTERLEAVE=BAND"])
    points, names = data.labelled_csv(data.data_path("jasper", "train.csv"))
    classes = np.unique(names)
    means = np.array([points[names == name].mean(axis=0).round() for name in classes])
    return _scene(folder, rasters, means, classes)


SCENES = {"estuary": estuary, "16-bit": sixteen_bit, "198 bands": hyperspectral}
