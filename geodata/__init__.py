"""Rasters, vectors and tables: all that touches GDAL or reads a data file."""
