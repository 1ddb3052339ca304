"""An entry's dialog, with a short plain view."""

from __future__ import annotations

from typing import Any

from .compat import ADVANCED

# Optional only because a table under Advanced can stand in, so the dialog does not call them so.
_USUALLY_NEEDED = ("RASTERS", "TRAINING")


def short_dialog(algorithm: Any, parent: Any) -> Any:
    """Processing's own dialog, with the outputs flagged Advanced moved there, as it does not.

    None, which asks for the usual dialog, if this QGIS builds its dialogs in another way.
    """
    outputs = [one for one in algorithm.destinationParameterDefinitions() if one.flags() & ADVANCED]
    if not outputs:
        return None
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog

        dialog = AlgorithmDialog(algorithm.create(), parent=parent)
        panel = dialog.mainWidget()
        for output in outputs:
            wrapper = panel.wrappers[output.name()]
            panel.addParameterLabel(output, wrapper.wrappedLabel())
            panel.addParameterWidget(output, wrapper.wrappedWidget(), 0)
        for needed in filter(None, map(algorithm.parameterDefinition, _USUALLY_NEEDED)):
            panel.wrappers[needed.name()].wrappedLabel().setText(needed.description())
    except (ImportError, AttributeError, KeyError, TypeError):
        return None
    return dialog
