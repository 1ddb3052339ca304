"""Small class maps with names, and samples on them."""

import numpy as np
from osgeo import gdal

from .files import point, write_raster, write_vector


def write_map(path, codes, names=None, nodata=255, **placing):
    """`names` are by code, and stored as in our own class rasters."""
    write_raster(path, np.asarray(codes, np.uint8), nodata=nodata, **placing)
    dataset = gdal.Open(str(path), gdal.GA_Update)
    for code, name in (names or {}).items():
        dataset.GetRasterBand(1).SetMetadataItem(f"CLASS_{code}", name)
    return path


def write_samples(path, samples, field="class"):
    """Points from (row, column, label)."""
    return write_vector(
        path, [(point(row, column), {field: label}) for row, column, label in samples]
    )


def counts(metrics, key="accuracy"):
    """The cells of a job's error matrix that hold samples, by (map, reference) names."""
    matrix = metrics[key]["matrix"]
    rows = [*zip(matrix["classes"], matrix["counts"]), (None, matrix["unclassified"])]
    return {
        (name, column): count
        for name, row in rows
        for column, count in zip(matrix["classes"], row)
        if count
    }
