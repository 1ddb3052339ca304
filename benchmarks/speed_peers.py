"""The peers of the speed benchmark. Each is trained here, and gives back the work to be timed."""

from __future__ import annotations

import os
import subprocess
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
from osgeo import gdal, gdal_array, ogr
from scipy.optimize import nnls
from scipy.spatial import cKDTree
from speed_scenes import Scene
from timing import THREADS

Work = Callable[[], object]
STRIP = 256
_TIFF = ["TILED=YES", "COMPRESS=DEFLATE", "ZLEVEL=1", "INTERLEAVE=BAND"]  # as ours


def by_strips(
    scene: Scene,
    compute: Callable[[int, list[np.ndarray]], np.ndarray],
    output: Path,
    like: np.ndarray,
) -> None:
    """Read and compute strips on two threads with plain GDAL, and write planes such as `like`."""
    height, width = scene.shape
    opened = threading.local()

    def strip(top: int) -> np.ndarray:
        if not hasattr(opened, "files"):
            opened.files = [gdal.Open(str(path)) for path in scene.rasters]
        rows = min(STRIP, height - top)
        read = [file.ReadAsArray(0, top, width, rows) for file in opened.files]
        return compute(top, read).reshape(-1, rows, width)

    kind = gdal_array.NumericTypeCodeToGDALTypeCode(like.dtype.type)
    target = gdal.GetDriverByName("GTiff").Create(
        str(output), width, height, len(like), kind, _TIFF
    )
    tops = range(0, height, STRIP)
    with ThreadPoolExecutor(THREADS) as pool:
        for top, planes in zip(tops, pool.map(strip, tops)):
            for number, plane in enumerate(planes, 1):
                target.GetRasterBand(number).WriteArray(plane, 0, top)
            target.FlushCache()


def floors(scene: Scene, result: Path, output: Path) -> tuple[Work, Work]:
    """Read the scene and write a result that is already known, plainly and then tightly."""
    known = gdal.Open(str(result)).ReadAsArray().reshape(-1, *scene.shape)

    def plain() -> None:
        for path in scene.rasters:
            gdal.Open(str(path)).ReadAsArray()
        options = ["TILED=YES", "COMPRESS=DEFLATE"]
        gdal.GetDriverByName("GTiff").CreateCopy(
            str(output), gdal_array.OpenArray(known), 0, options
        )

    def tight() -> None:
        by_strips(scene, lambda top, _: known[:, top : top + STRIP], output, known)

    return plain, tight


def _by_pixels(
    scene: Scene, predict: Callable[[np.ndarray], np.ndarray], output: Path, like: np.ndarray
) -> Work:
    def compute(_: int, read: list[np.ndarray]) -> np.ndarray:
        pixels = np.stack(read).reshape(scene.bands, -1).T.astype(np.float32, order="C")
        parts = np.array_split(pixels, len(pixels) // 20_000 + 1)
        return np.concatenate([predict(part) for part in parts]).T.astype(like.dtype)

    return lambda: by_strips(scene, compute, output, like)


def best_correlated(points: np.ndarray, pixels: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Of each pixel's `rows` of `points`, the one with the highest Pearson correlation."""
    centred = points - points.mean(axis=1, keepdims=True, dtype=np.float64)
    shapes = centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300)
    merits = np.einsum("nkb,nb->nk", shapes.take(rows, axis=0), pixels.astype(np.float64))
    return rows[np.arange(len(rows)), merits.argmax(axis=1)]


def scipy_cuckoo(scene: Scene, output: Path) -> Work:
    tree, k = cKDTree(scene.points), round(len(scene.points) ** 0.5)

    def predict(pixels: np.ndarray) -> np.ndarray:
        return scene.labels[best_correlated(scene.points, pixels, tree.query(pixels, k)[1])]

    return _by_pixels(scene, predict, output, np.empty(1, np.uint8))


def scikit_forest(scene: Scene, output: Path, trees: int, depth: int | None) -> Work:
    from sklearn.ensemble import RandomForestClassifier

    forest = RandomForestClassifier(trees, max_depth=depth, random_state=1)
    forest.fit(scene.points, scene.labels)
    return _by_pixels(scene, forest.predict, output, np.empty(1, np.uint8))


def scipy_nnls(scene: Scene, output: Path) -> Work:
    endmembers = scene.points.T.astype(np.float64)

    def predict(pixels: np.ndarray) -> np.ndarray:
        weights = np.array([nnls(endmembers, pixel)[0] for pixel in pixels.astype(np.float64)])
        return weights / weights.sum(axis=1, keepdims=True)

    return _by_pixels(scene, predict, output, np.empty(len(scene.points), np.float32))


def _call(*command: object, **environment: str) -> str:
    threads = dict.fromkeys(
        ["ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS", "OMP_NUM_THREADS"], str(THREADS)
    )
    done = subprocess.run(
        [str(word) for word in command],
        env={**os.environ, **threads, **environment},
        capture_output=True,
        text=True,
        check=False,
    )
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return done.stdout


def _write_points(path: Path, points: np.ndarray, labels: np.ndarray) -> list[str]:
    names = [f"b{band + 1}" for band in range(points.shape[1])]
    path.unlink(missing_ok=True)
    file = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = file.CreateLayer("samples", geom_type=ogr.wkbPoint)
    layer.CreateField(ogr.FieldDefn("label", ogr.OFTInteger))
    for name in names:
        layer.CreateField(ogr.FieldDefn(name, ogr.OFTReal))
    layer.StartTransaction()
    for label, values in zip(labels.tolist(), points.tolist()):
        feature = ogr.Feature(layer.GetLayerDefn())
        for name, value in zip(["label", *names], [label, *values]):
            feature.SetField(name, value)
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return names


def orfeo(scene: Scene, output: Path, classifier: str, options: dict[str, object]) -> Work:
    """Orfeo ToolBox's ImageClassifier. Support vectors get standardised bands, as ours do."""
    samples, model, image = (output.with_suffix(suffix) for suffix in (".gpkg", ".model", ".vrt"))
    names = _write_points(samples, scene.points, scene.labels)
    if len(scene.rasters) > 1:
        gdal.BuildVRT(str(image), [str(path) for path in scene.rasters], separate=True).FlushCache()
    else:
        image = scene.rasters[0]
    train = ["otbcli_TrainVectorClassifier", "-io.vd", samples, "-io.out", model, "-rand", 1]
    train += ["-feat", *names, "-cfield", "label", "-classifier", classifier]
    for option, value in options.items():
        train += [f"-classifier.{classifier}.{option}", value]
    label = ["otbcli_ImageClassifier", "-in", image, "-model", model, "-out", output, "uint8"]
    if classifier == "libsvm":
        statistics = output.with_suffix(".xml")
        _write_statistics(statistics, scene.points)
        train += ["-io.stats", statistics]
        label += ["-imstat", statistics]
    _call(*train)
    return lambda: _call(*label, "-progress", 0)


def _write_statistics(path: Path, points: np.ndarray) -> None:
    parts = [
        f'<Statistic name="{name}">'
        + "".join(f'<StatisticVector value="{value}"/>' for value in values)
        + "</Statistic>"
        for name, values in (("mean", points.mean(0, float)), ("stddev", points.std(0, float)))
    ]
    path.write_text(f'<?xml version="1.0"?><FeatureStatistics>{"".join(parts)}</FeatureStatistics>')


def grass_maxlik(scene: Scene, output: Path) -> Work:
    """i.maxlik alone, on rasters imported beforehand: GRASS at its fastest."""
    location = output.with_suffix(".grass")
    home = _call("grass", "--config", "path").strip()
    settings = output.with_suffix(".gisrc")
    settings.write_text(
        f"GISDBASE: {location.parent}\nLOCATION_NAME: {location.name}\nMAPSET: PERMANENT\n"
    )
    _call("grass", "-c", "XY", "-e", location, HOME=str(location.parent))

    def grass(module: str, *words: object) -> str:
        environment = {"GISBASE": home, "GISRC": str(settings), "LD_LIBRARY_PATH": f"{home}/lib"}
        return _call(f"{home}/bin/{module}", *words, "--quiet", **environment)

    def bring(name: str, path: Path, band: int) -> None:
        grass("r.in.gdal", f"input={path}", f"band={band}", f"output={name}", "-o", "--overwrite")

    # i.gensig learns from rasters, so the bands first hold one row: the training pixels.
    samples, names = output.with_suffix(".samples.tif"), [f"b{n}" for n in range(scene.bands)]
    table = np.c_[scene.points, scene.labels].T[:, None, :]
    gdal_array.SaveArray(np.ascontiguousarray(table, np.int32), str(samples)).FlushCache()
    for band, name in enumerate([*names, "classes"], 1):
        bring(name, samples, band)
    grass("g.region", "raster=classes")
    grass("i.group", "group=g", "subgroup=g", f"input={','.join(names)}")
    grass("i.gensig", "trainingmap=classes", "group=g", "subgroup=g", "signaturefile=s")
    sources = product(scene.rasters, range(1, scene.bands // len(scene.rasters) + 1))
    for name, source in zip(names, sources):
        bring(name, *source)
    grass("g.region", f"raster={names[0]}")
    return lambda: grass(
        "i.maxlik", "group=g", "subgroup=g", "signaturefile=s", "output=map", "--overwrite"
    )
