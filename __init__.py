"""Landswarm: land-cover maps from imagery and a few labelled samples."""

from __future__ import annotations

from typing import Any

__version__ = "1.0.0"


def classFactory(iface: Any) -> Any:
    """Make the plugin object. QGIS calls this; `iface` is None when there is no desktop."""
    from .plugin import LandswarmPlugin

    return LandswarmPlugin(iface)
