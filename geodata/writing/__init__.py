"""Writing rasters and layers, which appear whole or not at all."""
