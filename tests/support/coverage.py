"""How often the intervals hold the truth, over many seeded samples of a real map."""

import numpy as np
from osgeo import gdal

from landswarm.algorithms.accuracy import STRATIFIED, assess, error_matrix
from landswarm.algorithms.accuracy.sampling import allocate

from .data import data_path


def real_pair(name):
    """A real map's class indexes as the truth, and as the map a copy shifted by (2, 1) pixels."""
    dataset = gdal.Open(str(data_path("maps", f"{name}.tif")))
    truth, nodata = dataset.ReadAsArray(), dataset.GetRasterBand(1).GetNoDataValue()
    mapped = np.roll(truth, (2, 1), (0, 1))
    valid = (truth != nodata) & (mapped != nodata)
    _, indexes = np.unique([mapped[valid], truth[valid]], return_inverse=True)
    return indexes.reshape(2, -1)


def coverage(mapped, truth, design, trials, samples=1000, seed=1):
    """The share of trials in which each interval held, per class, by the name of the measure."""
    classes = int(truth.max()) + 1
    mapped_areas, true_areas = np.bincount(mapped), np.bincount(truth)
    right = np.bincount(truth[mapped == truth], minlength=classes)
    truths = {
        "area": true_areas,
        "users_accuracy": right / mapped_areas,
        "producers_accuracy": right / true_areas,
    }
    pools, counts = [np.arange(len(truth))], [samples]
    if design == STRATIFIED:
        pools = [np.flatnonzero(mapped == index) for index in range(classes)]
        counts = allocate(samples, mapped_areas, 50, mapped_areas)
    random = np.random.default_rng(seed)
    held = {name: [] for name in (*truths, "area_margin", "overall")}
    for _ in range(trials):
        drawn = np.concatenate([random.choice(*pair, False) for pair in zip(pools, counts)])
        matrix = error_matrix(mapped[drawn], truth[drawn], classes)
        result = assess(matrix, design, mapped_areas=mapped_areas)
        for name, values in truths.items():
            estimates = [getattr(one, name) for one in result.classes]
            held[name].append([_holds(*pair) for pair in zip(estimates, values)])
        held["area_margin"].append(
            [
                abs(one.area.value - area) <= one.area.margin
                for one, area in zip(result.classes, true_areas)
            ]
        )
        held["overall"].append([_holds(result.overall, right.sum() / len(truth))])
    return {name: np.nanmean(np.array(hits, float), axis=0) for name, hits in held.items()}


def _holds(estimate, truth):
    return np.nan if np.isnan(estimate.low) else estimate.low <= truth <= estimate.high
