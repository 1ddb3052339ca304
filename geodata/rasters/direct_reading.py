"""Reading a plain GeoTIFF of many bands straight from the file, in the order it is stored.

GDAL's usual way splits every block into a cached copy for each band. With 200 bands that takes
longer than unmixing them.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from osgeo import gdal

from ..gdal_calls import gdal_calls, open_dataset
from ..grid import Window
from .raster_file import DAMAGED, Opened
from .stack import BandStack

_DIRECT = "GTIFF_DIRECT_IO"


@dataclass(frozen=True)
class DirectStack(BandStack):
    """The same values, but the planes that it reads may be a view of another layout."""

    interleave: str = "band"  # or "pixel"
    _opened: Opened = field(default_factory=Opened, repr=False, compare=False)

    def read(self, window: Window) -> tuple[np.ndarray, np.ndarray]:
        raster = self.rasters[0]
        if not _is_whole(self):
            return super().read(window)
        if not self._opened.datasets:
            self._opened.datasets = (_open_direct(raster.source.path),)
        box = (window.column, window.row, window.width, window.height)
        with gdal_calls(f"{raster.source.name} cannot be read", DAMAGED):
            values = self._opened.datasets[0].ReadAsArray(*box, interleave=self.interleave)
        if values is None:  # a cut-off file fails without a message; the usual way gives one
            return super().read(window)
        planes = values.transpose(2, 0, 1) if self.interleave == "pixel" else values
        if planes.dtype.kind != "f" and not raster.bands[0].nodata:
            return planes, np.ones(window.shape, bool)
        has_data = np.ones_like(planes, bool)
        raster.bands[0].clear_nodata(planes, has_data)
        return planes, has_data.all(axis=0)


def read_directly(stack: BandStack, least_bands: int) -> BandStack:
    """A `DirectStack` if this is one uncompressed GeoTIFF that needs no changes."""
    raster = stack.rasters[0]
    first = raster.bands[0]
    as_stored = (
        len(stack.bands) >= least_bands
        and _is_whole(stack)
        and not (raster.mask or raster.view or raster.resampling)
        and stack.dtype == first.dtype
        and all(band.nodata == first.nodata and not band.rescaled for band in raster.bands)
    )
    if not as_stored:
        return stack
    dataset = open_dataset(raster.source.path, gdal.OF_RASTER, "a raster")
    structure = dataset.GetMetadata("IMAGE_STRUCTURE")
    plain = dataset.GetDriver().ShortName == "GTiff" and "COMPRESSION" not in structure
    if not plain or dataset.RasterCount != len(stack.bands):
        return stack
    interleave = "pixel" if structure.get("INTERLEAVE") == "PIXEL" else "band"
    return DirectStack(stack.grid, stack.rasters, stack.bands, stack.names, interleave=interleave)


def _is_whole(stack: BandStack) -> bool:
    return list(stack.bands) == [(0, band) for band in range(len(stack.rasters[0].bands))]


def _open_direct(path: str) -> gdal.Dataset:
    before = gdal.GetThreadLocalConfigOption(_DIRECT, None)
    gdal.SetThreadLocalConfigOption(_DIRECT, "YES")  # read once, on opening
    try:
        return open_dataset(path, gdal.OF_RASTER, "a raster")
    finally:
        gdal.SetThreadLocalConfigOption(_DIRECT, before)
