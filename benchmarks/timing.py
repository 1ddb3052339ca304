"""What every benchmark uses: a stopwatch, a Markdown table and the machine's description."""

from __future__ import annotations

import os
import platform
import time
from collections.abc import Callable, Iterable, Sequence
from importlib import metadata
from pathlib import Path

THREADS = 2  # ours and the peers alike


def seconds(work: Callable[[], object]) -> float:
    """The wall-clock time of one call."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_seconds(work: Callable[[], object], repeats: int = 3, budget: float = 10.0) -> float:
    """The least time of up to `repeats` calls, starting no more once `budget` seconds are spent.

    Call `work` once beforehand if it may have to compile.
    """
    times = [seconds(work)]
    while len(times) < repeats and sum(times) < budget:
        times.append(seconds(work))
    return min(times)


def print_table(columns: Sequence[str], rows: Iterable[Sequence[object]], title: str = "") -> None:
    """Print a Markdown table, each row as soon as it comes."""
    if title:
        print(f"{title}\n")
    print(f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(str(cell) for cell in row)} |", flush=True)
    print()


def machine() -> str:
    """The hardware and the versions that a measurement belongs to."""
    processor = platform.processor() or platform.machine()
    details = Path("/proc/cpuinfo")
    if details.exists():
        lines = details.read_text().splitlines()
        names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
        processor = names[0] if names else processor
        if any("avx512f" in line for line in lines):
            processor += " with AVX-512"
    packages = {
        "NumPy": "numpy",
        "SciPy": "scipy",
        "Numba": "numba",
        "scikit-learn": "scikit-learn",
    }
    versions = ", ".join(f"{name} {metadata.version(key)}" for name, key in packages.items())
    return f"{processor}, {os.cpu_count()} cores; Python {platform.python_version()}, {versions}."
