"""The Python that QGIS runs on: finding it, adding packages to it, and running a job in it."""
