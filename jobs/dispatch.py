"""Running a job by name, so that its module, and Numba with it, is imported only when needed."""

from __future__ import annotations

from collections.abc import Mapping
from importlib import import_module
from typing import Any

from ..algorithms.compiling import announced
from ..algorithms.errors import LandswarmError
from ..algorithms.run import Run


def call(job: str, arguments: Mapping[str, Any], run: Run) -> dict[str, Any]:
    """Run a job such as `classify.apply`, and return its metrics."""
    from ..geodata.rasters.raster_file import close_rasters  # QGIS imports this module at start

    module, _, function = job.rpartition(".")
    try:
        with announced(run):
            return getattr(import_module(f".{module}", __package__), function)(**arguments, run=run)
    except MemoryError as error:
        raise LandswarmError(
            "The computer ran out of memory. Close other programs, or use fewer threads, bands "
            "or samples."
        ) from error
    finally:
        close_rasters()
