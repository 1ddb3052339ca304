"""Raster > Landswarm."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsPalettedRasterRenderer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QMenu
from qgis.utils import iface

from .example import ExampleLoader
from .install_button import InstallButton
from .manual import Manual
from .signals import signals
from .translation import tr


class Menu:
    def __init__(self, icon: Any) -> None:
        self._manual: Any = None
        self._example = ExampleLoader()
        self._installer = InstallButton()
        self._menu = QMenu("Landswarm", iface.mainWindow())
        self._menu.setObjectName("landswarmMenu")
        self._menu.setIcon(icon)
        self._add(tr("Classify…"), self._classify)
        self._add(tr("Load example"), self._example.start)
        self._add(tr("Manual"), self._show_manual)
        self._menu.addSeparator()
        self._add(tr("Install packages…"), self._installer.start)
        self._add(tr("Check the installation…"), lambda: self._open("check", {}))
        iface.rasterMenu().addMenu(self._menu)
        signals.packages_missing.connect(self._installer.offer)
        QTimer.singleShot(0, self._installer.offer_if_needed)  # once QGIS has started

    def remove(self) -> None:
        signals.packages_missing.disconnect(self._installer.offer)
        self._installer.close()
        iface.rasterMenu().removeAction(self._menu.menuAction())
        for widget in filter(None, (self._menu, self._manual)):
            widget.deleteLater()

    def _add(self, text: str, act: Any) -> None:
        self._menu.addAction(text).triggered.connect(lambda: act())

    def _classify(self) -> None:
        self._open("auto", self._likely_inputs())

    def _likely_inputs(self) -> dict[str, Any]:
        """The selected layers, or else the project's only image and only polygons."""

        def imagery(layer: Any) -> bool:
            is_file = isinstance(layer, QgsRasterLayer) and layer.providerType() == "gdal"
            return is_file and not isinstance(layer.renderer(), QgsPalettedRasterRenderer)

        def polygons(layer: Any) -> bool:
            kind = QgsWkbTypes.GeometryType.PolygonGeometry
            return isinstance(layer, QgsVectorLayer) and layer.geometryType() == kind

        def likely(suits: Any) -> list[str]:
            selected = iface.layerTreeView().selectedLayers()
            every = list(filter(suits, QgsProject.instance().mapLayers().values()))
            layers = list(filter(suits, selected)) or (every if len(every) == 1 else [])
            return [layer.id() for layer in layers]

        inputs = {"RASTERS": likely(imagery), "TRAINING": next(iter(likely(polygons)), None)}
        return {name: value for name, value in inputs.items() if value}

    def _open(self, key: str, parameters: dict[str, Any]) -> None:
        from qgis import processing

        dialog = processing.createAlgorithmDialog(f"landswarm:{key}", parameters)
        dialog.show()
        # As the toolbox does. Once nothing in Python holds a dialog, its Run button is dead.
        dialog.exec()

    def _show_manual(self) -> None:
        self._manual = self._manual or Manual(iface.mainWindow())
        self._manual.show()
        self._manual.raise_()
