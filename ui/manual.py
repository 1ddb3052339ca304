"""The manual, in a window of its own, since few computers have a program for Markdown."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices, QTextCursor, QTextTable
from qgis.PyQt.QtWidgets import QDialog, QHBoxLayout, QPushButton, QTextBrowser, QVBoxLayout

from .translation import tr

_FRONT_PAGE = Path(__file__).parent.parent / "README.md"


class Manual(QDialog):
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Landswarm manual"))
        self.resize(1020, 760)
        self.browser = QTextBrowser()
        self.browser.setOpenLinks(False)
        self.browser.document().setDocumentMargin(18)
        self.browser.anchorClicked.connect(self.follow)
        self.browser.sourceChanged.connect(self._space_out)
        back, front = QPushButton(tr("Back")), QPushButton(tr("Contents"))
        back.setEnabled(False)
        back.clicked.connect(self.browser.backward)
        self.browser.backwardAvailable.connect(back.setEnabled)
        front.clicked.connect(self.browser.home)
        buttons = QHBoxLayout()
        buttons.addWidget(back)
        buttons.addWidget(front)
        buttons.addStretch()
        layout = QVBoxLayout(self)
        layout.addLayout(buttons)
        layout.addWidget(self.browser)
        self.browser.setSource(QUrl.fromLocalFile(str(_FRONT_PAGE)))

    def follow(self, link: Any) -> None:
        target = self.browser.source().resolved(link)
        if target.isLocalFile() and target.path().endswith(".md"):
            self.browser.setSource(target)
        else:
            QDesktopServices.openUrl(target)

    def _space_out(self) -> None:
        """Qt sets Markdown's headings and tables too tight to read."""
        document = self.browser.document()
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                layout = frame.format()
                layout.setCellPadding(4)
                layout.setCellSpacing(0)
                layout.setBorderCollapse(True)
                frame.setFormat(layout)
        block = document.begin()
        while block.isValid():
            layout = block.blockFormat()
            if layout.headingLevel():
                layout.setTopMargin(18)
                layout.setBottomMargin(6)
                QTextCursor(block).setBlockFormat(layout)
            block = block.next()
