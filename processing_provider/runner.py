"""Running a job for the toolbox."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from typing import Any

from ..algorithms.run import Note, Run
from ..jobs.dispatch import call


def run_job(
    job: str, arguments: Mapping[str, Any], options: Mapping[str, Any], feedback: Any
) -> dict[str, Any]:
    """Run a job with `options` (seed, threads, scheduler), logging to QGIS's `feedback`."""
    # Threads that Cancel abandoned outlive the run, and by then QGIS has deleted `feedback`.
    over = threading.Event()

    def on_note(note: Note) -> None:
        if not over.is_set():
            (feedback.pushWarning if note.warning else feedback.pushInfo)(note.text)

    def on_progress(fraction: float) -> None:
        if not over.is_set():
            feedback.setProgress(100 * fraction)

    def is_cancelled() -> bool:
        return over.is_set() or feedback.isCanceled()

    try:
        run = Run(**options, on_note=on_note, on_progress=on_progress, is_cancelled=is_cancelled)
        return call(job, arguments, run)
    finally:
        over.set()
