"""Writing points and polygons."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from osgeo import ogr

from ..algorithms.errors import LandswarmError, listing
from ..algorithms.run import Run
from .gdal_calls import gdal_calls
from .grid import spatial_reference
from .raster_formats import DISK_MEND

_FORMATS: dict[str, tuple[str, list[str]]] = {
    ".gpkg": ("GPKG", []),
    ".shp": ("ESRI Shapefile", ["ENCODING=UTF-8"]),
    ".geojson": ("GeoJSON", []),
}
_FIELD_TYPES = {int: ogr.OFTInteger64, float: ogr.OFTReal, str: ogr.OFTString}
POINTS, POLYGONS = ogr.wkbPoint, ogr.wkbPolygon


def check_vector_format(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise LandswarmError(f"{path.name} must end in one of: {listing(_FORMATS)}. Rename it.")


def write_layer(
    path: Path,
    crs: str,
    kind: int,
    fields: Mapping[str, type],
    features: Iterable[tuple[str | None, Sequence[object]]],
    run: Run,
) -> None:
    """Write POINTS or POLYGONS. A feature is its WKT and a value or None for each field."""
    check_vector_format(path)
    driver, options = _FORMATS[path.suffix.lower()]
    if driver == "GPKG" and {"fid", "geom"} & {name.lower() for name in fields}:
        options = ["FID=feature_fid", "GEOMETRY_NAME=feature_geom"]
    reference = spatial_reference(crs) if crs else None
    with gdal_calls(f"{path.name} could not be written", DISK_MEND):
        dataset = ogr.GetDriverByName(driver).CreateDataSource(str(path))
        try:
            layer = dataset.CreateLayer(path.stem, reference, kind, options)
            for name, field_type in fields.items():
                layer.CreateField(ogr.FieldDefn(name, _FIELD_TYPES[field_type]))
            layer.StartTransaction()
            for shape, values in features:
                run.check()
                layer.CreateFeature(_feature(layer, shape, values))
            layer.CommitTransaction()
        finally:
            layer = dataset = None


def _feature(layer: ogr.Layer, shape: str | None, values: Sequence[object]) -> ogr.Feature:
    feature = ogr.Feature(layer.GetLayerDefn())
    for index, value in enumerate(values):
        if value is not None:
            feature.SetField(index, value)
    if shape:
        feature.SetGeometryDirectly(ogr.CreateGeometryFromWkt(shape))
    return feature
