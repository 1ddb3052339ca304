"""Resolve mixed pixels with BBO or the Cuckoo classifier, in a table, an image or a map."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, cast

from ..algorithms.errors import LandswarmError, check_choice
from ..algorithms.labelling import check_options
from ..algorithms.mixed.finding import DEFAULT_THRESHOLD, check_threshold
from ..algorithms.mixed.resolver import Resolver
from ..algorithms.registry import make_classifier
from ..algorithms.run import Run
from ..geodata.rasters.mask import MaskLike
from ..geodata.sources import PathLike, RasterLike, Rasters, SampleLike, files_of
from ..geodata.writing.outputs import Outputs
from .classify import training_settings
from .classifying.classification_report import describe
from .classifying.models import Model
from .classifying.target import Target
from .classifying.training import MAX_PER_CLASS, read_training
from .classifying.validation import check_folds, cross_validated
from .reporting import Reporter
from .resolving.mixed_target import MixedTarget
from .resolving.resolving_report import describe_outcomes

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
    check_folds(folds)
    target = Target.open(rasters, pixels, mask, run)
    if not (target.stack or pixels or output_model):
        raise LandswarmError("There is nothing to label. Choose imagery or a table of pixels.")
    mixed_target = MixedTarget(target, pair_field, classification, mixed, threshold)

    with Outputs(
        [*target.files, *files_of(training, validation, classification, mixed)]
    ) as outputs:
        wanted = {"output": output, "confidence": confidence, "probabilities": probabilities}
        target.claim(outputs, resolver, run, **wanted, output_table=output_table, layers=None)
        mixed_target.claim(outputs, output_points)
        model_path = outputs.file(output_model)
        reporter = Reporter("resolve_mixed", outputs, report, metrics)
        samples = read_training(
            training,
            target.stack,
            run.part(0, 0.05),
            class_field=class_field,
            merge_field=merge_field,
            max_per_class=max_per_class,
            bands_by_order=bands_by_order,
        )
        target.prepare(samples, bands_by_order, run)
        mixed_target.prepare(samples, run)
        model = Model.fit(resolver, samples, context or 0.0, min_confidence, run.part(0.05, 0.1))
        if model_path:
            model.save(model_path)

        samples, model = mixed_target.in_map_classes(samples, model)
        given = (validation, validation_field, samples, bands_by_order)
        checks = target.read_validation(*given, run)
        compares = classification and checks and checks.usage
        checks_before = target.read_validation(*given, run.quiet()) if compares else None
        labelled = mixed_target.label(model, checks, checks_before, run.part(0.1, 0.9))
        score = checks.score(model, run) if checks else None
        score = score or cross_validated(model, samples, folds, run.part(0.9, 0.98))
        if score and classification and not (compares and score.source == "validation"):
            caveat = "They describe the resolver alone, not the relabelled map."
            score = score._replace(basis=f"{score.basis} {caveat}")

        sections, results = describe(model, samples, labelled, score, run)
        if labelled:
            before = checks_before.score(model, run.quiet()) if checks_before else None
            relabelled = bool(classification) and labelled.preview is not None
            sections[2:2] = describe_outcomes(labelled, samples, relabelled, before, results, run)
        used = {
            **mixed_target.inputs,
            **training_settings(samples, checks, model, max_per_class, folds, run),
        }
        return reporter.finish(
            "Mixed pixels resolved", resolver.title, sections, used, results, run
        )
