"""A first start with no Numba. pip really runs."""

from pathlib import Path

from driving import (
    choose,
    dialog_of,
    example,
    layer,
    log_of,
    pause,
    press_run,
    run_dialog,
    shoot,
    window,
)
from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QMessageBox, QPushButton
from qgis.utils import iface

HOME = Path(QgsApplication.qgisSettingsDirPath(), "landswarm")


def button():
    bars = iface.messageBar().items()
    found = (b for bar in bars for b in bar.findChildren(QPushButton) if b.text() == "Install…")
    return next(found, None)


def inputs():
    return {**example(), "METHOD": "random forest", "FOLDS": 0}


def offers_at_start():
    yield button
    yield pause(0.3)
    shoot("install-offer")
    iface.messageBar().clearWidgets()


def offers_after_a_failed_run():
    choose("Load example")
    yield lambda: layer("Example training polygons")
    dialog = dialog_of("classical", **inputs())
    yield press_run(dialog)
    shoot("install-error", dialog)
    assert "pip install numba numpy==" in log_of(dialog), log_of(dialog)
    dialog.close()
    yield button


def installs_after_asking():
    QTimer.singleShot(0, button().click)
    yield lambda: window(QMessageBox)
    question = window(QMessageBox)
    shoot("install-question", question)
    assert "numba, scikit-learn" in question.text()
    assert not list(HOME.glob("python*"))
    question.button(QMessageBox.StandardButton.Yes).click()
    yield pause()
    yield (
        lambda: window(QMessageBox) or any("ready" in b.text() for b in iface.messageBar().items())
    )
    assert not window(QMessageBox), window(QMessageBox).text()
    (folder,) = HOME.glob("python*")
    assert not [*folder.glob("numpy*"), *folder.glob("scipy*"), *HOME.glob("new-*")]


def classifies_without_a_restart():
    yield from run_dialog("classical", **inputs())
    import numba
    import numpy

    assert HOME in Path(numba.__file__).parents
    assert HOME not in Path(numpy.__file__).parents
    assert layer("Land-cover map").renderer().type() == "paletted"


STEPS = [
    offers_at_start,
    offers_after_a_failed_run,
    installs_after_asking,
    classifies_without_a_restart,
]
