"""What QGIS loads. It registers the provider, and imports nothing heavy."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication

from .processing_provider.provider import LandswarmProvider


class LandswarmPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: LandswarmProvider | None = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = LandswarmProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("landswarm")
            self.provider = None
