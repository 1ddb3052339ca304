"""What QGIS loads. It registers the provider and the menu, and imports nothing heavy."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication

from .processing_provider.provider import LandswarmProvider
from .ui import profile
from .ui.translation import install_translation


class LandswarmPlugin:
    def __init__(self, interface: Any) -> None:
        self._desktop = interface is not None
        self.provider: Any = None
        self._menu: Any = None
        self._translator: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self._translator = install_translation()
            self.provider = LandswarmProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self._desktop and self._menu is None:
            from .ui.menu import Menu  # qgis_process has no use for it

            self._menu = Menu(self.provider.icon())
            profile.show_setting(self.provider.name(), self.provider.icon())

    def unload(self) -> None:
        if self._menu is not None:
            self._menu.remove()
            profile.hide_setting()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("landswarm")
        if self._translator is not None:
            QCoreApplication.removeTranslator(self._translator)
        self.provider = self._menu = self._translator = None
