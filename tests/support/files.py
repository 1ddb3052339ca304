"""Making and reading small rasters and vector files with GDAL alone."""

import numpy as np
from osgeo import gdal, gdal_array, ogr, osr

UTM = "EPSG:32633"
TRANSFORM = (500_000, 10, 0, 5_000_000, 0, -10)


def reference(crs):
    system = osr.SpatialReference()
    system.SetFromUserInput(crs)
    system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return system


def write_raster(
    path, values, transform=TRANSFORM, crs=UTM, nodata=None, names=(), driver="GTiff", options=()
):
    """Write (rows, columns) or (bands, rows, columns), and return the path."""
    planes = np.asarray(values).reshape(-1, *np.shape(values)[-2:])
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(planes.dtype.type)
    dataset = gdal.GetDriverByName("MEM").Create(
        "", planes.shape[2], planes.shape[1], len(planes), kind
    )
    if transform:
        dataset.SetGeoTransform(transform)
    if crs:
        dataset.SetSpatialRef(reference(crs))
    for number, plane in enumerate(planes, 1):
        band = dataset.GetRasterBand(number)
        band.WriteArray(plane)
        band.SetDescription(names[number - 1] if names else "")
        if nodata is not None:
            band.SetNoDataValue(nodata)
    gdal.GetDriverByName(driver).CreateCopy(str(path), dataset, 0, list(options))
    return path


def read_raster(path):
    return gdal.Open(str(path)).ReadAsArray()


def class_names(path):
    """A class raster's names by code."""
    dataset = gdal.Open(str(path))
    items = dataset.GetRasterBand(1).GetMetadata().items()
    return {int(key[6:]): name for key, name in items if key.startswith("CLASS_")}


def named_map(path):
    """A class raster as an array of names, empty where there is no class."""
    names = class_names(path)
    return np.vectorize(lambda code: names.get(int(code), ""), otypes=[object])(read_raster(path))


def write_vector(path, features, crs=UTM, driver="GPKG", layer="samples"):
    """Write (WKT or None, {field: value}) pairs, and return the path."""
    store = (
        ogr.Open(str(path), 1)
        if path.exists()
        else ogr.GetDriverByName(driver).CreateDataSource(str(path))
    )
    target = store.CreateLayer(layer, reference(crs) if crs else None)
    kinds = {str: ogr.OFTString, int: ogr.OFTInteger64, float: ogr.OFTReal}
    fields = {
        name: type(v) for _, values in features for name, v in values.items() if v is not None
    }
    for name, kind in fields.items():
        target.CreateField(ogr.FieldDefn(name, kinds[kind]))
    target.StartTransaction()
    for wkt, values in features:
        feature = ogr.Feature(target.GetLayerDefn())
        if wkt:
            feature.SetGeometry(ogr.CreateGeometryFromWkt(wkt))
        for name, value in values.items():
            if value is not None:
                feature.SetField(name, value)
        target.CreateFeature(feature)
    target.CommitTransaction()
    return path


def at(row, column):
    """Map coordinates, as WKT writes them, of a place on the TRANSFORM grid."""
    return f"{TRANSFORM[0] + 10 * column} {TRANSFORM[3] - 10 * row}"


def point(row, column):
    return f"POINT ({at(row + 0.5, column + 0.5)})"


def ring(row, column, height, width):
    corners = [(0, 0), (0, width), (height, width), (height, 0), (0, 0)]
    return "(" + ", ".join(at(row + down, column + across) for down, across in corners) + ")"


def box(row, column, height, width):
    """A polygon over exactly these pixels."""
    return f"POLYGON ({ring(row, column, height, width)})"


SPECTRA = {"forest": (30, 50, 35, 160), "urban": (150, 130, 140, 110), "water": (70, 55, 30, 10)}


def striped_scene(folder, height=40, width=60):
    """A simulated four-band image of forest, urban and water from left to right.

    Returns the image's path, the path of three 4×5 polygons of each class, and the true names.
    """
    truth = np.tile(np.arange(width) * 3 // width, (height, 1))
    noise = np.random.default_rng(0).integers(0, 8, (4, height, width))
    planes = (np.moveaxis(np.array(list(SPECTRA.values()))[truth], 2, 0) + noise).astype(np.uint8)
    image = write_raster(folder / "image.tif", planes, options=["PHOTOMETRIC=MINISBLACK"])
    features = [
        (box(row, place * width // 3 + 2, 4, 5), {"class": name})
        for place, name in enumerate(SPECTRA)
        for row in (2, 12, 22)
    ]
    return (
        image,
        write_vector(folder / "train.gpkg", features),
        np.array(list(SPECTRA), object)[truth],
    )
