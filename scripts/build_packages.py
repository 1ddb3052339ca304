"""Build the wheel, and from its files the plugin zip, so that the two cannot differ."""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
from configparser import ConfigParser
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

ROOT = Path(__file__).resolve().parents[1]
MOST_BYTES = 25_000_000  # the plugin repository's limit
PUBLISHERS_FIELDS = ("email", "homepage", "repository", "tracker")
_LEFT_OUT = (".*", "__pycache__", "*.egg-info", "*.ts", "build", "dist", "demo-output", "tests")


def build_wheel(folder: Path) -> Path:
    """Built from a copy, since setuptools would ship whatever an earlier build left behind."""
    with tempfile.TemporaryDirectory() as work:
        source = shutil.copytree(
            ROOT, Path(work, "source"), ignore=shutil.ignore_patterns(*_LEFT_OUT)
        )
        command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", work]
        built = subprocess.run([*command, source], capture_output=True, text=True, cwd=work)
        if built.returncode:
            sys.exit(built.stdout + built.stderr)
        (wheel,) = Path(work).glob("*.whl")
        return Path(shutil.copy(wheel, folder))


def build_zip(wheel: Path, path: Path) -> None:
    with ZipFile(wheel) as source, ZipFile(path, "w") as plugin:
        for item in source.infolist():
            if item.filename.startswith("landswarm/"):
                plugin.writestr(item, source.read(item), ZIP_DEFLATED)


def main(folder: Path) -> None:
    metadata = ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    general = metadata["general"]
    folder.mkdir(parents=True, exist_ok=True)
    wheel = build_wheel(folder)
    version = wheel.name.split("-")[1]
    if general["version"] != version:
        sys.exit(f"metadata.txt has version {general['version']} and __init__.py has {version}.")
    plugin = folder / f"landswarm-{version}.zip"
    build_zip(wheel, plugin)
    if plugin.stat().st_size > MOST_BYTES:
        sys.exit(f"{plugin} is over the plugin repository's limit of {MOST_BYTES:,} bytes.")
    print(plugin, wheel, sep="\n")
    empty = ", ".join(name for name in PUBLISHERS_FIELDS if not general.get(name))
    if empty:
        print(f"Before publishing, fill in these in metadata.txt: {empty}.", file=sys.stderr)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
