"""Labelling a whole image, a tile at a time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...algorithms.classifiers.base import LayerKind, Patch, Prediction
from ...algorithms.errors import LandswarmError
from ...algorithms.labelling import Labeller, confidence
from ...algorithms.pixels import scatter
from ...algorithms.run import Run
from ...geodata.areas import AreaTally
from ...geodata.grid import Grid, Window
from ...geodata.legend import NO_DATA, Legend
from ...geodata.rasters.mask import Mask
from ...geodata.rasters.stack import BandStack
from ...geodata.tiles import Tile, check_wanted, plan_tiles, run_tiles
from ...geodata.writing.raster_writers import ClassRasterWriter, FractionWriter, RasterWriter

LABELS, CONFIDENCE, SCORES = "labels", "confidence", "scores"
_PREVIEW_SIDE = 720


class LabelledTile(NamedTuple):
    rasters: dict[str, np.ndarray]  # LABELS, and whichever others are wanted
    flags: dict[str, int]
    valid: int
    tally: Mapping[Any, int] = {}  # whatever else the task counts


@dataclass(frozen=True)
class LabelTile:
    """The task for the tile runner."""

    labeller: Labeller
    stack: BandStack
    mask: Mask | None
    classes: int
    wanted: frozenset[str]

    @property
    def with_scores(self) -> bool:
        return bool(self.wanted & {CONFIDENCE, SCORES})

    def tiles(self) -> list[Tile]:
        labeller, stack = self.labeller, self.stack
        scored = self.with_scores or labeller.margin or labeller.min_confidence
        size = 24 + len(stack.bands) * (4 + 2 * stack.dtype.itemsize)
        size += 16 * len(labeller.merge) if scored else 0
        return plan_tiles(stack.grid, stack.block_shape, size, labeller.margin)

    def __call__(self, tile: Tile) -> LabelledTile:
        window = tile.padded
        valid = self.mask.inside(window) if self.mask else np.ones(window.shape, bool)
        prediction = Prediction(np.zeros(0, np.int32), np.zeros((0, self.classes), np.float32))
        if valid.any():
            planes, has_data = self.stack.read(window)
            valid &= has_data
        if valid.any():
            patch = Patch(planes, valid, window.row, window.column, self.stack.grid.window.shape)
            prediction = self.predict(patch, tile)
        return self.laid_out(prediction, valid, tile)

    def laid_out(self, prediction: Prediction, valid: np.ndarray, tile: Tile) -> LabelledTile:
        """The wanted rasters, from a prediction of the `valid` pixels of the padded tile."""

        def image(values: np.ndarray, fill: float) -> np.ndarray:
            return scatter(values, valid, fill)[tile.inner]

        rasters = {LABELS: image(prediction.labels, NO_DATA)}
        if CONFIDENCE in self.wanted:
            rasters[CONFIDENCE] = image(confidence(prediction), np.nan)
        if SCORES in self.wanted and prediction.scores is not None:
            rasters[SCORES] = np.moveaxis(image(prediction.scores, np.nan), 2, 0).clip(
                0, 1, order="C"
            )
        for name in self.wanted - {LABELS, CONFIDENCE, SCORES}:
            values = prediction.layers.get(name, prediction.labels[:0])
            rasters[name] = image(values.astype(np.result_type(values, np.int8)), NO_DATA)
        flags = {
            text: int(np.count_nonzero(image(flag, False)))
            for text, flag in prediction.flags.items()
        }
        return LabelledTile(rasters, flags, int(np.count_nonzero(valid[tile.inner])))

    def predict(self, patch: Patch, tile: Tile) -> Prediction:
        """Label the patch's valid pixels. A job that needs more than the imagery overrides this."""
        return self.labeller.label_patch(patch, self.with_scores, check_wanted)


class Preview:
    """Every so many pixels of a map, gathered from its tiles, for a report."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._step = -(-max(grid.window.shape) // _PREVIEW_SIDE)
        self._image = np.full(
            [-(-side // self._step) for side in grid.window.shape], NO_DATA, np.int16
        )

    def add(self, window: Window, labels: np.ndarray) -> None:
        step = self._step
        picked = labels[-window.row % step :: step, -window.column % step :: step]
        top, left = -(-window.row // step), -(-window.column // step)
        self._image[top : top + picked.shape[0], left : left + picked.shape[1]] = picked

    @property
    def image(self) -> np.ndarray:
        """North up, even if the grid is stored south up."""
        return self._image[::-1] if self._grid.transform[5] > 0 else self._image


@dataclass
class Labelled:
    """What labelling an image or a table came to."""

    pixels: np.ndarray  # of each class
    total: int  # with the unclassified
    flags: Counter[str] = field(default_factory=Counter)
    hectares: np.ndarray | None = None
    preview: np.ndarray | None = None
    tally: Counter[Any] = field(default_factory=Counter)

    @property
    def unclassified(self) -> int:
        return self.total - int(self.pixels.sum())


def map_image(
    task: LabelTile,
    legend: Legend,
    paths: Mapping[str, Path],
    kinds: Mapping[str, LayerKind],
    on_tile: Callable[[Window, np.ndarray], None] | None,
    run: Run,
) -> Labelled:
    """Run the task, writing each raster that has a path and showing each tile to `on_tile`."""
    grid = task.stack.grid
    areas, preview = AreaTally(grid.transform, grid.crs, len(legend)), Preview(grid)
    result = Labelled(areas.pixels, 0)
    with ExitStack() as opened:
        writers = {
            name: opened.enter_context(_writer(name, path, grid, legend, kinds))
            for name, path in paths.items()
        }

        def write(tile: Tile, labelled: LabelledTile) -> None:
            window, labels = tile.window, labelled.rasters[LABELS]
            for name, writer in writers.items():
                writer.write(window, labelled.rasters[name])
            areas.add(window.row, window.column, labels)
            preview.add(window, labels)
            result.flags.update(labelled.flags)
            result.tally.update(labelled.tally)
            result.total += labelled.valid
            if on_tile:
                on_tile(window, labels)

        run_tiles(task, task.tiles(), write, run)
    if not result.total:
        raise LandswarmError(
            "No pixel has data in every band"
            + (" inside the area of interest" if task.mask else "")
            + ". Check each raster's NoData value and that they all overlap."
        )
    result.pixels, result.hectares, result.preview = areas.pixels, areas.hectares, preview.image
    return result


def _writer(
    name: str, path: Path, grid: Grid, legend: Legend, kinds: Mapping[str, LayerKind]
) -> RasterWriter:
    if name == LABELS:
        return ClassRasterWriter(path, grid, legend)
    if name == SCORES:
        return FractionWriter(path, grid, legend, scores=True)
    if name == CONFIDENCE:
        return RasterWriter(path, grid, [CONFIDENCE])
    kind = kinds[name]
    if kind.classes:
        return ClassRasterWriter(path, grid, Legend.make(kind.classes, colours=kind.colours))
    return RasterWriter(path, grid, [kind.title], kind.dtype, NO_DATA)
