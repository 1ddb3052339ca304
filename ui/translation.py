"""Translating what the toolbox shows."""

from __future__ import annotations

from qgis.PyQt.QtCore import QCoreApplication

CONTEXT = "Landswarm"


def tr(text: str) -> str:
    # As bytes, because PyQt 5 refuses source text that is not ASCII.
    return QCoreApplication.translate(CONTEXT, text.encode())
