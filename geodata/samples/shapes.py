"""Lines and polygons on a grid: which pixel centres each one covers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from osgeo import gdal, ogr

from ..gdal_calls import gdal_calls, quiet_gdal
from ..grid import Grid, Window

NOTHING = -1
_SEARCHED_PIXELS = 2**20  # a shape with a larger box is taken to cover some centre


def parts_of(geometry: ogr.Geometry) -> Iterator[ogr.Geometry]:
    """The single points, lines and polygons in a geometry."""
    if geometry.GetGeometryName() in ("POINT", "LINESTRING", "POLYGON", "TRIANGLE"):
        if not geometry.IsEmpty():
            yield geometry
    else:
        for index in range(geometry.GetGeometryCount()):
            yield from parts_of(geometry.GetGeometryRef(index))


def box_of(shape: ogr.Geometry, grid: Grid) -> Window:
    """A window of the grid that holds the shape. It is empty for a shape outside."""
    west, east, south, north = shape.GetEnvelope()
    corners = np.array([[west, south], [west, north], [east, south], [east, north]])
    if not np.isfinite(corners).all():
        return Window(0, 0, 0, 0)
    rows, columns = np.floor(np.clip(grid.to_pixels(corners), -1, 2**31))
    return Window.around(rows, columns).within(grid.window)


def burn(shapes: Sequence[bytes], grid: Grid, window: Window) -> np.ndarray:
    """For each pixel of the window, the index of the last shape over it, or NOTHING."""
    with gdal_calls("The shapes could not be drawn", "Run 'Fix geometries' on the layer."):
        driver = ogr.GetDriverByName("MEM") or ogr.GetDriverByName("Memory")
        store = driver.CreateDataSource("")
        layer = store.CreateLayer("shapes")
        layer.CreateField(ogr.FieldDefn("number", ogr.OFTInteger))
        for number, shape in enumerate(shapes, 1):
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetGeometryDirectly(ogr.CreateGeometryFromWkb(shape))
            feature.SetField(0, number)
            layer.CreateFeature(feature)
        canvas = gdal.GetDriverByName("MEM").Create(
            "", window.width, window.height, 1, gdal.GDT_Int32
        )
        canvas.SetGeoTransform(grid.cropped(window).transform)
        gdal.RasterizeLayer(canvas, [1], layer, options=["ATTRIBUTE=number"])
        return canvas.ReadAsArray() - 1


def stand_in_point(shape: ogr.Geometry, grid: Grid, box: Window) -> tuple[float, float] | None:
    """A point in a shape that covers no pixel centre; None for a shape that covers one."""
    if box.height * box.width > _SEARCHED_PIXELS:
        return None
    west, east, south, north = shape.GetEnvelope()
    point = (west + east) / 2, (south + north) / 2
    with quiet_gdal():  # an invalid polygon may have no answer to these
        inside = shape.PointOnSurface()
        if inside is not None and not inside.IsEmpty():
            point = inside.GetX(), inside.GetY()
            rows, columns = np.floor(grid.to_pixels(np.array([point])))
            centre = ogr.Geometry(ogr.wkbPoint)
            centre.AddPoint_2D(*grid.to_map(rows + 0.5, columns + 0.5)[0].tolist())
            if shape.Contains(centre):
                return None
    return None if (burn([bytes(shape.ExportToWkb())], grid, box) != NOTHING).any() else point


def meeting(boxes: np.ndarray, window: Window) -> np.ndarray:
    """Which of (n, 4) boxes, each as a `Window`'s numbers, reach into the window."""
    row, column, height, width = boxes.T
    down = (row < window.bottom) & (row + height > window.row)
    return np.flatnonzero(down & (column < window.right) & (column + width > window.column))
