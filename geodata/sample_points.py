"""The layer of points to label, whose fields carry the design that they were drawn by."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal, ogr

from ..algorithms.accuracy import SIMPLE_RANDOM, STRATIFIED
from ..algorithms.errors import LandswarmError, listing
from ..algorithms.run import Run
from .gdal_calls import gdal_calls, quiet_gdal
from .grid import reproject, spatial_reference
from .legend import label_key
from .raster_formats import DISK_MEND
from .records import Records
from .tables import write_csv

# No longer than a shapefile allows.
LABEL_FIELD, DESIGN_FIELD, STRATUM_FIELD, AREA_FIELD = (
    "reference",
    "design",
    "stratum",
    "strat_area",
)
_FIELDS = {
    "id": ogr.OFTInteger,
    LABEL_FIELD: ogr.OFTString,
    DESIGN_FIELD: ogr.OFTString,
    STRATUM_FIELD: ogr.OFTString,
    AREA_FIELD: ogr.OFTReal,
}
_DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON", ".csv": ""}
_STYLES = "layer_styles"  # where QGIS keeps styles in a GeoPackage
_NULL = "{2839923C-8B7D-419E-B84B-CA2FE9B80EC7}"  # how a QGIS drop-down spells an empty value


class CarriedDesign(NamedTuple):
    design: str
    strata: list[str]  # these three are empty if it records no strata
    areas: np.ndarray
    of_record: np.ndarray


def read_design(records: Records, run: Run) -> CarriedDesign | None:
    """The design in the records' fields, if they all have the same one."""
    field = records.find(DESIGN_FIELD)
    designs = [label_key(text) for text in records.table.text(field)] if field else []
    design = next((name for name in (STRATIFIED, SIMPLE_RANDOM) if name in designs), None)
    if design is None:
        return None
    strangers = [at for at, name in enumerate(designs) if name != design]
    if strangers:
        run.warn(
            f"In {records.name}, the {design} sample is mixed with {records.which(strangers)} from "
            "elsewhere, so its design was not used. Remove those to have it used."
        )
        return None
    if design == SIMPLE_RANDOM or not (records.find(STRATUM_FIELD) and records.find(AREA_FIELD)):
        return CarriedDesign(design, [], np.zeros(0), np.zeros(0, int))
    names, first, of_record = np.unique(
        records.table.text(STRATUM_FIELD), return_index=True, return_inverse=True
    )
    areas = records.table.numbers([AREA_FIELD])[:, 0]
    odd = np.flatnonzero(~np.isclose(areas, areas[first][of_record]) | (areas <= 0))
    if len(odd):
        raise LandswarmError(
            f"In {records.name}, {records.which(odd)} give their stratum another area than the "
            f"rest do, in '{AREA_FIELD}'. Do not mix samples from different maps."
        )
    return CarriedDesign(design, names.tolist(), areas[first], of_record)


def check_destination(path: Path) -> None:
    if path.suffix.lower() not in _DRIVERS:
        raise LandswarmError(
            f"The points cannot be saved as '{path.name}'. "
            f"End the name in one of: {listing(_DRIVERS)}."
        )
    others = []
    if path.suffix.lower() == ".gpkg" and path.is_file():
        with quiet_gdal():
            package = gdal.OpenEx(str(path))
            if package is not None:
                others = [package.GetLayer(at).GetName() for at in range(package.GetLayerCount())]
                others += ["rasters"] if package.RasterCount or package.GetSubDatasets() else []
    others = [name for name in others if name not in (path.stem, _STYLES)]
    if others:
        raise LandswarmError(
            f"{path.name} holds {listing(others)}, which would be lost. Choose a new file."
        )


def write_points(
    path: Path,
    points: np.ndarray,
    crs: str,
    design: str,
    strata: Sequence[tuple[str, float]],
    choices: Sequence[str],
    run: Run,
) -> None:
    """Write each point with its stratum's name and area, and an empty label from `choices`."""
    rows = [[number, None, design, *stratum] for number, stratum in enumerate(strata, 1)]
    driver = _DRIVERS[path.suffix.lower()]
    if not driver:
        write_csv(
            path, ["x", "y", *_FIELDS], ([*xy, *row] for xy, row in zip(points.tolist(), rows))
        )
        return
    if driver == "GeoJSON" and crs:  # which has no other coordinate system
        points, crs = reproject(points, crs, "EPSG:4326"), "EPSG:4326"
    with gdal_calls(f"{path.name} could not be written", DISK_MEND):
        dataset = gdal.GetDriverByName(driver).Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
        try:
            options = ["ENCODING=UTF-8"] if driver == "ESRI Shapefile" else []
            reference = spatial_reference(crs) if crs else None
            layer = dataset.CreateLayer(path.stem, reference, ogr.wkbPoint, options)
            for name, kind in _FIELDS.items():
                definition = ogr.FieldDefn(name, kind)
                if name == LABEL_FIELD and driver == "GPKG":
                    _offer_choices(dataset, definition, choices)
                if name == LABEL_FIELD and driver == "ESRI Shapefile":
                    definition.SetWidth(254)
                layer.CreateField(definition)
            _add_features(layer, points, rows, run)
        finally:
            layer = dataset = None  # closes the file


def _add_features(layer: ogr.Layer, points: np.ndarray, rows: list[list[Any]], run: Run) -> None:
    layer.StartTransaction()
    for (x, y), row in zip(points.tolist(), rows):
        run.check()
        feature, point = ogr.Feature(layer.GetLayerDefn()), ogr.Geometry(ogr.wkbPoint)
        point.AddPoint_2D(x, y)
        feature.SetGeometry(point)
        for index, value in enumerate(row):
            if value is None:
                feature.SetFieldNull(index)
            else:
                feature.SetField(index, value)
        layer.CreateFeature(feature)
    layer.CommitTransaction()


def _offer_choices(
    dataset: gdal.Dataset, definition: ogr.FieldDefn, choices: Sequence[str]
) -> None:
    """A coded domain, which programs other than QGIS read too. It needs GDAL 3.3."""
    if hasattr(ogr, "CreateCodedFieldDomain"):
        values = {choice: choice for choice in choices}
        domain = ogr.CreateCodedFieldDomain("classes", "", ogr.OFTString, ogr.OFSTNone, values)
        if dataset.AddFieldDomain(domain):
            definition.SetDomainName("classes")


def write_style(path: Path, destination: Path, choices: Sequence[str]) -> None:
    """Put the drop-down beside the points, unless that would replace a raster's style."""
    earlier = destination.with_suffix(".qml")
    if not (earlier.is_file() and b"<rasterrenderer" in earlier.read_bytes()):
        path.with_suffix(".qml").write_text(_style(choices), "utf-8")


def _style(choices: Sequence[str]) -> str:
    """A QGIS style with the drop-down. It hides the map's class, so that labelling is blind."""
    options = "".join(
        f'<Option type="Map"><Option type="QString" name="{escape(text)}" '
        f'value="{escape(value)}"/></Option>'
        for text, value in [("(not labelled)", _NULL), *zip(choices, choices)]
    )
    hidden = (DESIGN_FIELD, STRATUM_FIELD, AREA_FIELD)
    widgets = "".join(
        f'<field name="{name}"><editWidget type="Hidden"/></field>' for name in hidden
    )
    columns = "".join(
        f'<column type="field" name="{name}" hidden="{int(name in hidden)}" width="-1"/>'
        for name in _FIELDS
    )
    return (
        '<qgis version="3.22.0" styleCategories="Fields|Forms|AttributeTable"><fieldConfiguration>'
        f'<field name="{LABEL_FIELD}"><editWidget type="ValueMap"><config><Option type="Map">'
        f'<Option type="List" name="map">{options}</Option></Option></config></editWidget></field>'
        f"{widgets}</fieldConfiguration>"
        f"<attributetableconfig><columns>{columns}</columns></attributetableconfig></qgis>"
    )
