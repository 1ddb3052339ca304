"""The real QGIS under Xvfb. The steps, with their assertions, are in analyst.py and newcomer.py."""

import re
import subprocess
from pathlib import Path

import pytest

from support.profiles import SYSTEM_PYTHON, Profile


def steps(scenario):
    """Read, not imported, since a scenario needs the desktop."""
    source = Path(__file__).with_name(f"{scenario}.py").read_text("utf-8")
    return re.findall(r"\w+", source.partition("STEPS = ")[2])


@pytest.fixture(scope="module")
def analyst(tmp_path_factory):
    return Profile(tmp_path_factory.mktemp("analyst")).drive("analyst")


@pytest.fixture(scope="module")
def newcomer(tmp_path_factory):
    profile = Profile(tmp_path_factory.mktemp("newcomer"), packages=())
    command = [SYSTEM_PYTHON, "-c", "import numba"]
    if subprocess.run(command, env=profile.environment, capture_output=True).returncode == 0:
        pytest.skip("The system's Python has Numba.")
    return profile.drive("newcomer")


@pytest.mark.parametrize("step", steps("analyst"))
def test_analyst(analyst, step):
    assert not analyst(step), analyst(step)


@pytest.mark.parametrize("step", steps("newcomer"))
def test_newcomer(newcomer, step):
    assert not newcomer(step), newcomer(step)
