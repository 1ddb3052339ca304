"""Mark each pixel of an image or a table as pure or mixed, with its two likeliest classes."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..algorithms.errors import LandswarmError, counted
from ..algorithms.findings import Cell, Facts, Maps, Number, Section, Table, Text
from ..algorithms.mixed.finding import DEFAULT_THRESHOLD, Mixtures, PairFinder, check_threshold
from ..algorithms.pixels import gather, scatter
from ..algorithms.run import Run
from ..geodata.legend import NO_DATA, Legend
from ..geodata.rasters.mask import Mask, MaskLike
from ..geodata.rasters.mixed_raster import PURITY, MixedRasterWriter
from ..geodata.rasters.stack import BandStack
from ..geodata.sources import PathLike, Rasters, SampleLike, files_of
from ..geodata.tables import write_csv
from ..geodata.tiles import Tile, plan_tiles, run_tiles
from ..geodata.writing.outputs import Outputs
from ..geodata.writing.raster_writers import RasterWriter
from .classifying.mapping import Preview
from .classifying.pixel_table import PixelTable
from .classifying.target import Target
from .classifying.training import MAX_PER_CLASS, read_training
from .reporting import Reporter

_STEPS = np.arange(1, 10) / 20  # thresholds that the report tries


class Census(NamedTuple):
    pairs: (
        np.ndarray
    )  # (classes, classes) pixels by likeliest and second class; pure on the diagonal
    by_threshold: np.ndarray  # mixed pixels at each of _STEPS

    @classmethod
    def of(cls, found: Mixtures, threshold: float, classes: int) -> Census:
        first, second = found.pairs
        keys = first * classes + np.where(found.mixed(threshold), second, first)
        pairs = np.bincount(keys, minlength=classes**2).reshape(classes, classes)
        return cls(pairs, np.array([np.count_nonzero(found.mixed(step)) for step in _STEPS]))

    def plus(self, other: Census) -> Census:
        return Census(self.pairs + other.pairs, self.by_threshold + other.by_threshold)


@dataclass(frozen=True)
class FindTile:
    """The task for the tile runner. It gives the three bands, the shares and the counts."""

    finder: PairFinder
    threshold: float
    stack: BandStack
    mask: Mask | None

    def __call__(self, tile: Tile) -> tuple[np.ndarray, np.ndarray, Census]:
        planes, valid = self.stack.read(tile.window)
        if self.mask:
            valid &= self.mask.inside(tile.window)
        found = self.finder.find(gather(planes, valid))
        mixed = found.mixed(self.threshold)
        bands = (mixed.astype(np.int32), found.pairs[0], np.where(mixed, found.pairs[1], NO_DATA))
        return (
            np.array([scatter(band, valid, NO_DATA) for band in bands]),
            scatter(found.shares, valid, np.nan),
            Census.of(found, self.threshold, len(self.finder.offsets)),
        )


def find_mixed(
    *,
    rasters: Rasters | None = None,
    training: SampleLike | None = None,
    class_field: str = "",
    pixels: SampleLike | None = None,
    threshold: float = DEFAULT_THRESHOLD,
    mask: MaskLike | None = None,
    max_per_class: int = MAX_PER_CLASS,
    bands_by_order: bool = False,
    output: PathLike | None = None,
    share: PathLike | None = None,
    output_table: PathLike | None = None,
    report: PathLike | None = None,
    metrics: PathLike | None = None,
    run: Run | None = None,
) -> dict[str, Any]:
    """A pixel is mixed if its second class has at least `threshold` of it. Returns the metrics."""
    run = run or Run()
    check_threshold(threshold)
    target = Target.open(rasters, pixels, mask, run)
    stack = target.stack
    if not (stack or pixels):
        raise LandswarmError("There is nothing to examine. Choose imagery or a table of pixels.")
    for path, source, what in (
        (output, stack, "imagery"),
        (share, stack, "imagery"),
        (output_table, pixels, "a table of pixels"),
    ):
        if path and not source:
            run.warn(f"{Path(path).name} was not written: it needs {what}.")

    with Outputs([*target.files, *files_of(training)]) as outputs:
        paths = [outputs.raster(path if stack else None) for path in (output, share)]
        table_path = outputs.file(output_table if pixels else None)
        reporter = Reporter("find_mixed", outputs, report, metrics)
        samples = read_training(
            training,
            stack,
            run.part(0, 0.1),
            class_field=class_field,
            max_per_class=max_per_class,
            bands_by_order=bands_by_order,
        )
        target.prepare(samples, bands_by_order, run)
        legend = samples.legend
        finder, preview = PairFinder.fit(samples.set), None
        if target.table:
            found = finder.find(target.table.values)
            census = Census.of(found, threshold, len(legend))
            if table_path:
                _write_table(table_path, target.table, found, threshold, legend)
        if stack:
            task = FindTile(finder, threshold, stack, target.mask)
            census, preview = _map(task, legend, *paths, run=run.part(0.1, 0.98))

        sections, results = _describe(census, preview, legend, threshold, run)
        used = {**target.inputs, "training": samples.records.name, "threshold": threshold}
        subtitle = "Pure and mixed pixels, and the classes that they mix"
        return reporter.finish(
            "Mixed pixels", subtitle, [*sections, samples.section()], used, results, run
        )


def _write_table(
    path: Path, table: PixelTable, found: Mixtures, threshold: float, legend: Legend
) -> None:
    names, mixed = np.array(legend.names, object), found.mixed(threshold)
    first, second = names[found.pairs]
    columns = table.with_columns(
        {
            "mixed": mixed.astype(int).tolist(),
            "likeliest": first,
            "pair": np.where(mixed, first + "/" + second, ""),
            "share": found.shares.astype(float).round(4).tolist(),
        }
    )
    write_csv(path, list(columns), zip(*columns.values()))


def _map(
    task: FindTile, legend: Legend, output: Path | None, share: Path | None, *, run: Run
) -> tuple[Census, np.ndarray]:
    stack, grid = task.stack, task.stack.grid
    preview, census = (
        Preview(grid),
        Census(np.zeros((len(legend),) * 2, int), np.zeros(len(_STEPS), int)),
    )
    with ExitStack() as opened:
        writers = [
            opened.enter_context(MixedRasterWriter(output, grid, legend)) if output else None,
            opened.enter_context(RasterWriter(share, grid, ["share"])) if share else None,
        ]

        def write(tile: Tile, found: tuple[np.ndarray, np.ndarray, Census]) -> None:
            nonlocal census
            for writer, values in zip(writers, found[:2]):
                if writer:
                    writer.write(tile.window, values)
            preview.add(tile.window, found[0][0])
            census = census.plus(found[2])

        size = 64 + len(stack.bands) * (4 + 2 * stack.dtype.itemsize)
        run_tiles(task, plan_tiles(grid, stack.block_shape, size), write, run)
    if not census.pairs.any():
        raise LandswarmError(
            "No pixel has data in every band. Check each raster's NoData value, that they all "
            "overlap, and the area of interest."
        )
    return census, preview.image


def _describe(
    census: Census, preview: np.ndarray | None, legend: Legend, threshold: float, run: Run
) -> tuple[list[Section], dict[str, Any]]:
    total, swatches = int(census.pairs.sum()), legend.swatches
    mixed = total - int(census.pairs.trace())
    run.info(f"Found {counted(mixed, 'mixed pixel')} among {total:,} ({mixed / total:.1%}).")
    either_way = np.triu(census.pairs + census.pairs.T, 1)
    pairs = sorted(zip(*np.nonzero(either_way)), key=lambda pair: -either_way[pair])
    rows: list[list[Cell]] = [
        [
            swatches[one],
            swatches[other],
            int(either_way[one, other]),
            Number(either_way[one, other] / mixed, ".1%"),
        ]
        for one, other in pairs
    ]
    steps: list[list[Cell]] = [
        [f"{step:.2f}", Number(count / total, ".1%")]
        for step, count in zip(_STEPS, census.by_threshold)
    ]
    headline = Facts(
        {"Pixels": total, "Mixed": mixed, "Share mixed": Number(mixed / total, ".1%")}, True
    )
    rule = Text(
        f"A pixel is mixed if its second class makes up {threshold:.0%} of it or more. This is "
        "judged from its spectrum alone, so an unusual pure pixel can pass for a mixed one."
    )
    pair_table = Table("Mixed pixels by pair", ["Class", "With", "Pixels", "Share"], rows)
    sections = [
        Section(
            "Summary",
            [headline, rule, *([] if preview is None else [Maps({"": preview})])],
            PURITY.swatches,
        ),
        Section("Pairs", [pair_table if rows else Text("No pixel is mixed.")]),
        Section("Other thresholds", [Table("", ["Threshold", "Share mixed"], steps)]),
    ]
    results = {
        "pixels": total,
        "mixed_pixels": mixed,
        "pairs": [
            {"classes": [legend.names[at] for at in pair], "pixels": either_way[pair]}
            for pair in pairs
        ],
    }
    return sections, results
