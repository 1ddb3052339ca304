"""Unmix an image into the fraction of each class in each pixel."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..algorithms.errors import LandswarmError, check_choice, counted
from ..algorithms.findings import Cell, Facts, Lines, Maps, Number, Section, Table, Text
from ..algorithms.mixed import unmixing
from ..algorithms.mixed.endmembers import check_endmembers
from ..algorithms.mixed.finding import DEFAULT_THRESHOLD
from ..algorithms.run import Run
from ..geodata.areas import AreaTally
from ..geodata.legend import NO_DATA
from ..geodata.rasters.direct_reading import read_directly
from ..geodata.rasters.mask import Mask, MaskLike
from ..geodata.rasters.stack import BandStack
from ..geodata.sources import PathLike, Rasters, SampleLike, files_of
from ..geodata.tiles import Tile, plan_tiles, run_tiles
from ..geodata.writing.outputs import Outputs
from ..geodata.writing.raster_writers import ClassRasterWriter, FractionWriter, RasterWriter
from .classifying.mapping import Preview
from .classifying.target import Target
from .classifying.training import MAX_PER_CLASS
from .endmembers import Endmembers, read_endmembers
from .reporting import Reporter

PURE_FROM = 1 - DEFAULT_THRESHOLD  # the least largest fraction of a pure pixel


class Totals(NamedTuple):
    """Sums over pixels."""

    valid: int
    solved: int
    mixed: int
    residual: float
    fractions: np.ndarray


class UnmixedTile(NamedTuple):
    fractions: np.ndarray
    residual: np.ndarray
    dominant: np.ndarray
    totals: Totals


@dataclass(frozen=True)
class UnmixTile:
    """The task for the tile runner."""

    model: unmixing.MixingModel
    merge: np.ndarray
    stack: BandStack
    mask: Mask | None

    def __call__(self, tile: Tile) -> UnmixedTile:
        planes, valid = self.stack.read(tile.window)
        if self.mask:
            valid &= self.mask.inside(tile.window)
        fractions, residual, dominant = unmixing.unmix(self.model, planes, valid)
        solved = dominant >= 0
        if not np.array_equal(self.merge, np.arange(len(self.merge))):
            classes = range(self.merge.max() + 1)
            fractions = np.array([fractions[self.merge == at].sum(axis=0) for at in classes]).clip(
                0, 1
            )
            dominant = np.where(solved, fractions.argmax(axis=0), dominant)
        dominant[~valid.ravel()] = NO_DATA
        kept = slice(None) if solved.all() else solved
        totals = Totals(
            int(np.count_nonzero(valid)),
            int(np.count_nonzero(solved)),
            int(np.count_nonzero(fractions[:, kept].max(axis=0) < PURE_FROM)),
            float(residual[kept].sum(dtype=np.float64)),
            fractions[:, kept].sum(axis=1, dtype=np.float64),
        )
        return UnmixedTile(fractions, residual, dominant.reshape(valid.shape), totals)


def unmix(
    *,
    rasters: Rasters,
    training: SampleLike | None = None,
    method: str = unmixing.METHODS[0],
    class_field: str = "",
    merge_field: str = "",
    mask: MaskLike | None = None,
    max_per_class: int = MAX_PER_CLASS,
    bands_by_order: bool = False,
    output: PathLike | None = None,
    residual: PathLike | None = None,
    dominant: PathLike | None = None,
    report: PathLike | None = None,
    metrics: PathLike | None = None,
    run: Run | None = None,
) -> dict[str, Any]:
    """Write each class's fraction of each pixel to `output`, and return the metrics.

    `training` is labelled samples, whose class means are the endmembers, or a table of spectra.
    """
    run = run or Run()
    check_choice("The unmixing method", method, unmixing.METHODS)
    target = Target.open(rasters, None, mask, run)
    if target.stack is None:
        raise LandswarmError("There is nothing to unmix. Choose the imagery.")
    stack = read_directly(target.stack, unmixing.MANY_BANDS)

    with Outputs([*target.files, *files_of(training)]) as outputs:
        paths = [outputs.raster(path) for path in (output, residual, dominant)]
        reporter = Reporter("unmix", outputs, report, metrics)
        endmembers = read_endmembers(
            training,
            stack,
            run.part(0, 0.05),
            class_field=class_field,
            merge_field=merge_field,
            bands_by_order=bands_by_order,
            max_per_class=max_per_class,
        )
        check_endmembers(endmembers.spectra, endmembers.classes.names, method, run)
        model = unmixing.mixing_model(endmembers.spectra, method)
        task = UnmixTile(model, endmembers.merge, stack, target.mask)
        totals, areas, preview = _unmix_image(task, endmembers, paths, run.part(0.05, 0.98))

        results = _results(totals, areas, endmembers, run)
        used = {
            **target.inputs,
            "endmembers": endmembers.source,
            "method": method,
            "seed": run.seed,
        }
        sections = _sections(results, endmembers, stack.names, preview)
        results.update(method=method, bands=stack.names)
        return reporter.finish("Unmixing", method.capitalize(), sections, used, results, run)


def _unmix_image(
    task: UnmixTile, endmembers: Endmembers, paths: list[Path | None], run: Run
) -> tuple[Totals, AreaTally, np.ndarray]:
    stack, grid, legend = task.stack, task.stack.grid, endmembers.legend
    areas, preview = AreaTally(grid.transform, grid.crs, len(legend)), Preview(grid)
    totals: list[Totals] = []
    makers = (
        lambda path: FractionWriter(path, grid, legend),
        lambda path: RasterWriter(path, grid, ["residual"]),
        lambda path: ClassRasterWriter(path, grid, legend),
    )
    with ExitStack() as opened:
        writers = [
            opened.enter_context(make(path)) if path else None for make, path in zip(makers, paths)
        ]

        def write(tile: Tile, unmixed: UnmixedTile) -> None:
            for writer, values in zip(writers, unmixed[:3]):
                if writer:
                    writer.write(tile.window, values)
            areas.add(tile.window.row, tile.window.column, unmixed.dominant)
            preview.add(tile.window, unmixed.dominant)
            totals.append(unmixed.totals)

        size = 24 + 2 * len(stack.bands) * stack.dtype.itemsize + 8 * len(endmembers.spectra)
        run_tiles(task, plan_tiles(grid, stack.block_shape, size), write, run)
    total = Totals._make(sum(part) for part in zip(*totals))
    if not total.solved:
        raise LandswarmError(
            "No pixel could be unmixed. Check each raster's NoData value, the area of interest, "
            "and that the endmembers are in the imagery's units."
        )
    return total, areas, preview.image


def _results(totals: Totals, areas: AreaTally, endmembers: Endmembers, run: Run) -> dict[str, Any]:
    if totals.solved < totals.valid:
        run.warn(
            f"Left {counted(totals.valid - totals.solved, 'pixel')} without fractions, as scaled "
            "unmixing has none for a black or negative pixel. The other methods do."
        )
    # Rounded, as the last digits of a sum depend on how the image was cut into tiles.
    shares = (totals.fractions / totals.solved).round(7)
    hectares = areas.hectares
    classes = endmembers.legend.to_list()
    for entry, share, pixels in zip(classes, shares, areas.pixels):
        entry.update(mean_fraction=share, dominant_pixels=pixels)
        entry["hectares"] = None if hectares is None else share * hectares.sum()
    return {
        "unmixed_pixels": totals.solved,
        "unsolved_pixels": totals.valid - totals.solved,
        "mixed_pixels": totals.mixed,
        "mean_residual": float(f"{totals.residual / totals.solved:.7g}"),
        "classes": classes,
        "endmembers": dict(zip(endmembers.classes.names, endmembers.spectra)),
    }


def _sections(
    results: dict[str, Any],
    endmembers: Endmembers,
    bands: tuple[str, ...],
    preview: np.ndarray,
) -> list[Section]:
    pixels, swatches = results["unmixed_pixels"], endmembers.legend.swatches
    headline: dict[str, Cell] = {
        "Pixels unmixed": pixels,
        "Mixed pixels": Number(results["mixed_pixels"] / pixels, ".1%"),
        "Mean residual": Number(results["mean_residual"], ",.4g"),
    }
    explanation = (
        f"A pixel counts as mixed if no class has {PURE_FROM:.0%} of it. The residual is "
        "the root mean square difference between a pixel and its modelled spectrum, in the bands' "
        "units. Where it is high, a cover is probably missing from the endmembers."
    )
    columns = ["Class", "Mean fraction", "Share as dominant class", "Hectares, by fractions"]
    columns = columns[:3] if results["classes"][0]["hectares"] is None else columns
    rows: list[list[Cell]] = [
        [
            swatch,
            Number(entry["mean_fraction"], ".1%"),
            Number(entry["dominant_pixels"] / pixels, ".1%"),
            Number(entry["hectares"], ",.1f"),
        ]
        for swatch, entry in zip(swatches, results["classes"])
    ]
    spectra = Lines(
        "Spectra",
        "Band",
        "Value",
        bands if len(bands) <= 16 else range(1, len(bands) + 1),
        results["endmembers"],
        endmembers.classes.colours,
    )
    return [
        Section("Summary", [Facts(headline, headline=True), Text(explanation)]),
        Section(
            "Cover",
            [
                Maps({"Dominant class": preview}),
                Table("Classes", columns, [row[: len(columns)] for row in rows]),
            ],
            swatches,
        ),
        Section("Endmembers", [spectra]),
        *([endmembers.training.section()] if endmembers.training else []),
    ]
