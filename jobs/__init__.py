"""Whole tasks, files in and files out. docs/python-api.md lists the public functions.

Each is imported from its own module, since most bring in Numba. The types they share are here.
"""

from ..algorithms.errors import Cancelled, LandswarmError
from ..algorithms.run import Note, Run
from ..geodata.sources import RasterSource, SampleSource

__all__ = ["Cancelled", "LandswarmError", "Note", "RasterSource", "Run", "SampleSource"]
