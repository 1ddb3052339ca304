import gc

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def close_files_before_qgis_unloads_gdal(qgis_app):
    """A dataset that a caught error kept alive would crash the process if closed afterwards."""
    yield
    from landswarm.geodata.rasters.raster_file import close_rasters

    close_rasters()
    gc.collect()
