"""Running toolbox entries for real: in this process, or through qgis_process."""

import json
import subprocess
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
)

import landswarm

from .data import ROOT

_plugins = []


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.notes, self.warnings = [], []

    def pushInfo(self, text):
        self.notes.append(text)

    def pushWarning(self, text):
        self.warnings.append(text)


def algorithm(key):
    """A fresh instance of an entry. pytest-qgis has started QGIS."""
    registry = QgsApplication.processingRegistry()
    if registry.providerById("landswarm") is None:
        _plugins.append(landswarm.classFactory(None))
        _plugins[-1].initProcessing()
    return registry.createAlgorithmById(f"landswarm:{key}")


def _plain(value):
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return str(value) if isinstance(value, Path) else value


def run(key, log=None, context=None, **parameters):
    """Run an entry and return its outputs. A refusal raises QgsProcessingException."""
    if context is None:
        context = QgsProcessingContext()
        context.setProject(QgsProject.instance())
    parameters = {name: _plain(value) for name, value in parameters.items()}
    entry = algorithm(key)
    acceptable, message = entry.checkParameterValues(parameters, context)
    if not acceptable:
        raise QgsProcessingException(message)
    return entry.run(parameters, context, log or Log(), {}, False)[0]


def qgis_process(key, **parameters):
    """Run the real program. The result has `returncode`, `stderr` and, on success, `outputs`."""
    command = [str(ROOT / "scripts" / "qgis_process"), "run", f"landswarm:{key}", "--json", "--"]
    for name, value in parameters.items():
        command += [f"{name}={item}" for item in (value if isinstance(value, list) else [value])]
    done = subprocess.run(command, capture_output=True, text=True, check=False, timeout=600)
    done.outputs = json.loads(done.stdout)["results"] if done.returncode == 0 else None
    return done
