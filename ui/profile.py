"""What Landswarm keeps in the user's QGIS profile: a folder and one setting."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from qgis.core import QgsApplication, QgsSettings

from ..installation.packages import folder_in
from .translation import tr

# The name of the Processing setting, and of the environment variable that overrides it.
SEPARATE_PROCESS = "LANDSWARM_SEPARATE_PROCESS"
_KEY = f"Processing/Configuration/{SEPARATE_PROCESS}"


def home() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath(), "landswarm")


def packages_folder() -> Path:
    return folder_in(home())


def separate_process() -> bool:
    """Whether jobs are to run outside QGIS's own process."""
    value = os.environ.get(SEPARATE_PROCESS) or QgsSettings().value(_KEY, False)
    return str(value).lower() in ("1", "true", "yes")


def choose_separate_process() -> None:
    settings = QgsSettings()
    settings.setValue(_KEY, True)
    settings.sync()
    options = sys.modules.get("processing.core.ProcessingConfig")
    if options:  # or the Options dialog would save its old value over this one
        options.ProcessingConfig.setSettingValue(SEPARATE_PROCESS, True)


def show_setting(provider_name: str, icon: object) -> None:
    """List the setting under Options > Processing > Providers."""
    from processing.core.ProcessingConfig import ProcessingConfig, Setting

    label = tr("Run in a separate process (use this if QGIS crashes)")
    setting = Setting(provider_name, SEPARATE_PROCESS, label, False)
    setting.read()
    ProcessingConfig.settingIcons[provider_name] = icon
    ProcessingConfig.addSetting(setting)


def hide_setting() -> None:
    from processing.core.ProcessingConfig import ProcessingConfig

    ProcessingConfig.settings.pop(SEPARATE_PROCESS, None)
