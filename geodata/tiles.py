"""The tile runner: cut a grid into tiles, compute them here or on a cluster, write in order."""

from __future__ import annotations

import threading
import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import NamedTuple, TypeVar

from ..algorithms.errors import Cancelled, LandswarmError
from ..algorithms.run import Run
from .cluster import stream_on_cluster
from .cluster_worker import is_released
from .grid import Grid, Window
from .rasters.shared_blocks import SharedBlocks

BLOCK = 256  # the side of a block in the rasters we write
TILE_PIXELS = 2**19
TILE_BYTES = 48 * 2**20
_LEAST_PIXELS = 2**14
_LEAST_TILES = 8  # so that a small image still uses the threads and moves the progress bar
_OVERSIZE = 4  # how far past the budget a tile may go to cover a whole block of the input
_PARTING_SECONDS = 0.5

Result = TypeVar("Result")
_this_thread = threading.local()


class Tile(NamedTuple):
    window: Window  # what this tile answers for
    padded: Window  # with its margin, as far as the grid goes

    @property
    def inner(self) -> tuple[slice, slice]:
        """Where `window` lies in an array that covers `padded`."""
        return self.window.slices_in(self.padded)


def plan_tiles(
    grid: Grid, block_shape: tuple[int, int], bytes_per_pixel: float, margin: int = 0
) -> list[Tile]:
    """Tiles in row order that follow the input's blocks, so that each block is decoded once.

    `bytes_per_pixel` is all the memory that the task needs for each pixel of the grid.
    """
    affordable = max(int(TILE_BYTES / bytes_per_pixel), 1)
    share = max(grid.height * grid.width // _LEAST_TILES, _LEAST_PIXELS)
    pixels, most = min(affordable, TILE_PIXELS, share), _OVERSIZE * min(affordable, TILE_PIXELS)

    block_height, block_width = block_shape
    height = max(_power_of_two(pixels // grid.width), _power_of_two(6 * margin))
    if block_width >= grid.width and (height + 2 * margin) * grid.width <= most:
        width = grid.width
        if height < block_height and block_height * width <= most:
            height = block_height
    else:
        height = -(-max(block_shape) // BLOCK) * BLOCK if block_width < grid.width else BLOCK
        while height > max(4 * margin, 1) and height * height > most:
            height = _power_of_two(height - 1)
        width = height * max(pixels // (height * height), 1)

    windows = [
        Window(row, column, height, width).within(grid.window)
        for row in range(0, grid.height, height)
        for column in range(0, grid.width, width)
    ]
    return [Tile(window, window.grown(margin).within(grid.window)) for window in windows]


def _power_of_two(limit: int) -> int:
    """The greatest that is no more than `limit`, or 1."""
    return 1 << max(limit.bit_length() - 1, 0)


def run_tiles(
    task: Callable[[Tile], Result],
    tiles: Sequence[Tile],
    write: Callable[[Tile, Result], None],
    run: Run,
) -> None:
    """Call `task` for every tile on other threads, and `write` on this one, in order.

    The task reads its own input, so reading overlaps computing, and only a few results wait at
    any time. It may be sent to another machine: make it an object, not a closure, with no `Run`.
    """
    abandoned, blocks = threading.Event(), SharedBlocks([tile.padded for tile in tiles])
    threads: set[threading.Thread] = set()

    def work(tile: Tile) -> Result:
        _this_thread.abandoned = abandoned
        threads.add(threading.current_thread())
        try:
            with blocks.working_on(tile.padded):
                return task(tile)
        except LandswarmError as error:
            traceback.clear_frames(error.__traceback__)  # or they would keep the file open
            raise

    results = stream_on_cluster(task, tiles, run) if run.scheduler else run.stream(work, tiles)
    try:
        with closing(results):
            for done, (tile, result) in enumerate(zip(tiles, results), 1):
                write(tile, result)
                run.advance(done / len(tiles))
    finally:
        abandoned.set()
        # A thread closes its files as it ends, which must not meet QGIS shutting GDAL down.
        deadline = time.monotonic() + _PARTING_SECONDS
        for thread in list(threads):
            thread.join(max(deadline - time.monotonic(), 0))


def check_wanted() -> None:
    """For a slow task to call now and then: it stops a tile whose run has ended."""
    abandoned = getattr(_this_thread, "abandoned", None)
    if (abandoned is not None and abandoned.is_set()) or is_released():
        raise Cancelled
