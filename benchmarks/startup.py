"""The costs that the speed table leaves out: starting QGIS, loading the plugin and compiling."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import THREADS, best_seconds, print_table, seconds

from support.data import ROOT, scene

_LOAD_PLUGIN = """
import time
from qgis.core import QgsApplication
application = QgsApplication([], False)
application.initQgis()
import processing
start = time.perf_counter()
import landswarm
plugin = landswarm.classFactory(None)
plugin.initProcessing()
print(time.perf_counter() - start, flush=True)
"""


def print_start_costs(folder: Path) -> None:
    rasters, training, _, field = scene("estuary", folder)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(folder / "kernels")}

    def qgis_process(*words: str) -> None:
        command = [ROOT / "scripts" / "qgis_process", *words]
        subprocess.run(command, env=environment, check=True, capture_output=True)

    def cuckoo() -> None:
        inputs = [f"RASTERS={path}" for path in rasters]
        inputs += [f"TRAINING={training}", f"CLASS_FIELD={field}", f"THREADS={THREADS}"]
        outputs = [f"OUTPUT={folder / 'map.tif'}", f"REPORT={folder / 'report.html'}"]
        qgis_process("run", "landswarm:cuckoo", "--", *inputs, *outputs)

    def load_plugin() -> float:
        done = subprocess.run(
            [sys.executable, "-c", _LOAD_PLUGIN], capture_output=True, check=False
        )
        return float(done.stdout)

    start = best_seconds(lambda: qgis_process("help", "landswarm:cuckoo"))
    first, later = seconds(cuckoo), best_seconds(cuckoo)
    costs = {
        "Starting `qgis_process`": start,
        "Of which loading the plugin": min(load_plugin() for _ in range(3)),
        "A whole `cuckoo` run on the estuary: start, samples, map, cross-validation, report": later,
        "Compiling, in the first such run only": first - later,
    }
    print_table(["Cost", "Seconds"], ([name, f"{time:.2f}"] for name, time in costs.items()))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_start_costs(Path(folder))
