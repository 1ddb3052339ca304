"""A simulated scene whose truth is known below the pixel, for the example and for tests."""

from .alwar import BAND_NAMES, CLASS_NAMES
from .scene import Plot, Scene, simulate_scene

__all__ = ["BAND_NAMES", "CLASS_NAMES", "Plot", "Scene", "simulate_scene"]
