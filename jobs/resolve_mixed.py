"""Resolve mixed pixels with BBO or the Cuckoo classifier, in a table, an image or a map."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from ..algorithms.errors import LandswarmError, check_choice, check_range
from ..algorithms.labelling import check_options
from ..algorithms.mixed.finding import DEFAULT_THRESHOLD, NO_PAIR, check_threshold
from ..algorithms.mixed.resolver import Resolver
from ..algorithms.registry import make_classifier
from ..algorithms.run import Run
from ..geodata.grid import Window
from ..geodata.mask import MaskLike
from ..geodata.mixed_raster import MixedRaster
from ..geodata.outputs import Outputs
from ..geodata.sample_points import check_destination
from ..geodata.sources import PathLike, RasterLike, Rasters, SampleLike, files_of, raster_source
from ..geodata.table_points import TablePoints
from ..report.layer_styles import samples_style
from .classification_report import describe
from .classify import MAX_FOLDS, model_settings
from .mapping import Labelled, map_image
from .models import Model, band_range, warn_of_other_scale
from .pair_table import read_pairs
from .pixel_table import PixelTable
from .relabelling import ExistingMap, ResolveTile, count_outcomes
from .reporting import Reporter
from .resolving_report import describe_outcomes
from .target import Target
from .training import MAX_PER_CLASS, read_training
from .validation import Classes, Validation, cross_validated

RESOLVERS = ("bbo", "cuckoomixed")


def resolve_mixed(
    *,
    rasters: Rasters | None = None,
    training: SampleLike | None = None,
    method: str = "bbo",
    settings: Mapping[str, Any] | None = None,
    class_field: str = "",
    merge_field: str = "",
    validation: SampleLike | None = None,
    validation_field: str = "",
    pixels: SampleLike | None = None,
    pair_field: str = "",
    classification: RasterLike | None = None,
    mixed: RasterLike | None = None,
    threshold: float = DEFAULT_THRESHOLD,
    mask: MaskLike | None = None,
    context: float | None = None,
    min_confidence: float = 0.0,
    max_per_class: int = MAX_PER_CLASS,
    folds: int = 5,
    bands_by_order: bool = False,
    output: PathLike | None = None,
    output_table: PathLike | None = None,
    output_points: PathLike | None = None,
    confidence: PathLike | None = None,
    probabilities: PathLike | None = None,
    output_model: PathLike | None = None,
    report: PathLike | None = None,
    metrics: PathLike | None = None,
    run: Run | None = None,
) -> dict[str, Any]:
    """Give each pixel one of its two classes, and return the metrics. The rest is as in `classify`.

    With `classification` only that map's mixed pixels change: those marked in `mixed`, or else
    those whose second class has at least `threshold` of them. `output_points` is the table of
    `pixels` as a point layer.
    """
    run = run or Run()
    check_choice("The method", method, RESOLVERS)
    resolver = cast(Resolver, make_classifier(method, settings))
    check_options(context or 0.0, min_confidence)
    check_threshold(threshold)
    if folds:
        check_range("The number of folds (0 for none)", folds, 2, MAX_FOLDS)
    target = Target.open(rasters, pixels, mask, run)
    stack = target.stack
    if not (stack or pixels or output_model):
        raise LandswarmError("There is nothing to label. Choose imagery or a table of pixels.")
    if (classification or mixed) and not stack:
        raise LandswarmError(
            "Relabelling a map needs the imagery that it was made from. Choose that too."
        )
    if (pair_field or output_points) and not pixels:
        raise LandswarmError(
            "A pair field and a point layer need a table of pixels. Choose one, or clear them."
        )
    if output_points:
        check_destination(Path(output_points))

    with Outputs(
        [*target.files, *files_of(training, validation, classification, mixed)]
    ) as outputs:
        target.claim(
            outputs,
            resolver,
            run,
            output=output,
            confidence=confidence,
            probabilities=probabilities,
            output_table=output_table,
        )
        model_path, points_path = outputs.file(output_model), outputs.file(output_points)
        reporter = Reporter("resolve_mixed", outputs, report, metrics)
        samples = read_training(
            training,
            stack,
            run.part(0, 0.05),
            class_field=class_field,
            merge_field=merge_field,
            max_per_class=max_per_class,
            bands_by_order=bands_by_order,
        )
        bands, ranges = samples.set.band_names, band_range(samples.set.pixels)
        target.prepare(bands, ranges, bands_by_order, run)
        pairs = points = existing = marked = None
        if target.table:
            pairs = read_pairs(target.table, pair_field, samples.classes, run)
            crs = target.table.records.crs or (stack.grid.crs if stack else "")
            points = points_path and TablePoints.plan(target.table.records, points_path, crs, run)
        if stack:
            if samples.pixels.placement is None:
                warn_of_other_scale(ranges, bands, stack.glance(), "the imagery", run)
            existing = (
                ExistingMap.open(classification, stack.grid, samples.legend, run)
                if classification
                else None
            )
            marked = MixedRaster.open(mixed, stack.grid, samples.classes, run) if mixed else None
        if marked and not existing:
            run.warn("There is no classification to keep, so pure pixels are labelled too.")

        model = Model.fit(resolver, samples, context or 0.0, min_confidence, run.part(0.05, 0.1))
        if model_path:
            model.save(model_path)
        if existing:
            merge = existing.sample_places[samples.merge]
            samples = replace(samples, legend=existing.legend, merge=merge)
            model = replace(
                model, legend=existing.legend, labeller=replace(model.labeller, merge=merge)
            )

        def read_checks(samples_given: SampleLike, run: Run) -> Validation:
            fields = (samples.merge_field, samples.class_field)
            classes = Classes(samples.legend, samples.classes.names, samples.merge, fields)
            return Validation.read(
                samples_given,
                validation_field,
                classes,
                bands,
                stack,
                target.mask,
                samples,
                bands_by_order,
                run,
            )

        checks = read_checks(validation, run) if validation else None
        on_map = bool(checks and checks.usage)
        checks_before = (
            read_checks(validation, run.quiet()) if validation and existing and on_map else None
        )

        def on_tile(window: Window, labels: np.ndarray) -> None:
            if checks:
                checks.add(window, labels)
            if checks_before and existing:
                checks_before.add(window, existing.read(window))

        labelled = None
        if target.table:
            labelled = _resolve_table(
                target.table, pairs, model, target.table_path, points or None, run
            )
        if points and output_points and not Path(output_points).with_suffix(".qml").exists():
            style = samples_style("predicted", model.legend.swatches, points=True)
            points.path.with_suffix(".qml").write_text(style, "utf-8")
        if stack and (target.rasters or on_map or not target.table):
            wanted = frozenset(target.rasters)
            task = ResolveTile(
                model.labeller,
                stack,
                target.mask,
                len(model.legend),
                wanted,
                resolver,
                existing,
                marked,
                threshold,
            )
            labelled = map_image(
                task, model.legend, target.rasters, {}, on_tile, run.part(0.1, 0.9)
            )
        score = checks.score(model, run) if checks else None
        score = score or cross_validated(model, samples, folds, run.part(0.9, 0.98))
        if score and existing and not (on_map and score.source == "validation"):
            score = score._replace(
                basis=f"{score.basis} They describe the resolver alone, not the relabelled map."
            )

        sections, results = describe(model, samples, labelled, score, run)
        if labelled:
            before = checks_before.score(model, run.quiet()) if checks_before else None
            relabelled = existing is not None and labelled.preview is not None
            sections[2:2] = describe_outcomes(labelled, samples, relabelled, before, results, run)
        used = {
            **target.inputs,
            "training": samples.records.name,
            "class_field": samples.class_field,
            "pair_field": pair_field,
            "classification": classification and raster_source(classification).name,
            "mixed": mixed and raster_source(mixed).name,
            "threshold": threshold,
            "validation": checks and checks.name,
            **model_settings(model),
            "max_per_class": max_per_class,
            "folds": folds,
            "seed": run.seed,
        }
        return reporter.finish(
            "Mixed pixels resolved", resolver.title, sections, used, results, run
        )


def _resolve_table(
    table: PixelTable,
    given: np.ndarray | None,
    model: Model,
    path: Path | None,
    points: TablePoints | None,
    run: Run,
) -> Labelled:
    resolver, legend = cast(Resolver, model.classifier), model.legend
    ((prediction, pairs),) = run.part(0, 0).map(
        lambda values: resolver.settle(values, given, True), [table.values]
    )
    prediction = model.labeller.finish(prediction)
    names = np.array(model.trained_classes, object)
    more: dict[str, Any] = {
        "pair_used": np.where(pairs[0] == NO_PAIR, "", names[pairs[0]] + "/" + names[pairs[1]])
    }
    if prediction.scores is not None:
        memberships = prediction.scores.T.astype(float).round(4).tolist()
        more.update({f"membership_{name}": row for name, row in zip(legend.names, memberships)})
    labelled = table.write(prediction, legend, path, more)
    if points:
        points.write(table.columns(prediction, legend, more), run)
    labelled.tally.update(count_outcomes(pairs, None, prediction.labels))
    return labelled
