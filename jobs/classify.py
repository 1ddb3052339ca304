"""Train a classifier and label an image or a table with it, or apply a saved one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..algorithms.errors import LandswarmError
from ..algorithms.labelling import check_options
from ..algorithms.registry import make_classifier
from ..algorithms.run import Run
from ..geodata.rasters.mask import MaskLike
from ..geodata.sources import PathLike, Rasters, SampleLike, files_of
from ..geodata.writing.outputs import Outputs
from .classifying.classification_report import describe
from .classifying.models import Model
from .classifying.target import Target
from .classifying.training import MAX_PER_CLASS, Training, read_training
from .classifying.validation import Validation, check_folds, cross_validated
from .reporting import Reporter


def classify(
    *,
    rasters: Rasters | None = None,
    training: SampleLike | None = None,
    method: str = "auto",
    settings: Mapping[str, Any] | None = None,
    class_field: str = "",
    merge_field: str = "",
    validation: SampleLike | None = None,
    validation_field: str = "",
    pixels: SampleLike | None = None,
    mask: MaskLike | None = None,
    context: float | None = None,
    min_confidence: float = 0.0,
    max_per_class: int = MAX_PER_CLASS,
    folds: int = 5,
    bands_by_order: bool = False,
    output: PathLike | None = None,
    output_table: PathLike | None = None,
    confidence: PathLike | None = None,
    probabilities: PathLike | None = None,
    layers: Mapping[str, PathLike | None] | None = None,
    output_model: PathLike | None = None,
    report: PathLike | None = None,
    metrics: PathLike | None = None,
    run: Run | None = None,
) -> dict[str, Any]:
    """Train `method` on the samples, label `rasters` or `pixels`, and return the metrics.

    `settings` are the method's own, and `layers` the paths of any further rasters that it gives.
    `context` defaults to the method's own. Without `validation`, accuracy comes from
    cross-validation in `folds` parts; 0 skips it.
    """
    run = run or Run()
    classifier = make_classifier(method, settings)
    context = classifier.default_context if context is None else context
    check_options(context, min_confidence)
    check_folds(folds)
    target = Target.open(rasters, pixels, mask, run)

    with Outputs([*target.files, *files_of(training, validation)]) as outputs:
        target.claim(
            outputs,
            classifier,
            run,
            output=output,
            confidence=confidence,
            probabilities=probabilities,
            output_table=output_table,
            layers=layers,
        )
        model_path = outputs.file(output_model)
        reporter = Reporter("classify", outputs, report, metrics)
        if output and not (target.stack or pixels or output_model):
            raise LandswarmError("There is nothing to label. Choose imagery or a table of pixels.")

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
        checks = target.read_validation(validation, validation_field, samples, bands_by_order, run)

        model = Model.fit(classifier, samples, context, min_confidence, run.part(0.05, 0.3))
        if model_path:
            model.save(model_path)
        mapped_by = 0.98 if checks else 0.8
        labelled = target.label(model, checks, reporter.wanted, run.part(0.3, mapped_by))
        score = checks.score(model, run) if checks else None
        score = score or cross_validated(model, samples, folds, run.part(mapped_by, 0.98))

        used = {
            **target.inputs,
            **training_settings(samples, checks, model, max_per_class, folds, run),
        }
        sections, results = describe(model, samples, labelled, score, run)
        return reporter.finish(
            "Land-cover classification", classifier.title, sections, used, results, run
        )


def apply(
    *,
    model: PathLike,
    rasters: Rasters | None = None,
    pixels: SampleLike | None = None,
    validation: SampleLike | None = None,
    validation_field: str = "",
    mask: MaskLike | None = None,
    context: float | None = None,
    min_confidence: float | None = None,
    bands_by_order: bool = False,
    output: PathLike | None = None,
    output_table: PathLike | None = None,
    confidence: PathLike | None = None,
    probabilities: PathLike | None = None,
    report: PathLike | None = None,
    metrics: PathLike | None = None,
    run: Run | None = None,
) -> dict[str, Any]:
    """Label `rasters` or `pixels` with a saved model, and return the metrics.

    `context` and `min_confidence` default to those the model was saved with.
    """
    run = run or Run()
    saved = Model.load(model)
    given = {"context": context, "min_confidence": min_confidence}
    changes: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    saved = replace(saved, labeller=replace(saved.labeller, **changes))
    target = Target.open(rasters, pixels, mask, run)
    if not (target.stack or pixels):
        raise LandswarmError("There is nothing to label. Choose imagery or a table of pixels.")

    with Outputs([model, *target.files, *files_of(validation)]) as outputs:
        target.claim(
            outputs,
            saved.classifier,
            run,
            output=output,
            confidence=confidence,
            probabilities=probabilities,
            output_table=output_table,
        )
        reporter = Reporter("apply", outputs, report, metrics)
        target.prepare(saved, bands_by_order, run)
        checks = target.read_validation(validation, validation_field, saved, bands_by_order, run)

        labelled = target.label(saved, checks, True, run.part(0.02, 0.98))
        score = checks.score(saved, run) if checks else None
        used = {
            **target.inputs,
            "model": Path(model).name,
            "validation": checks and checks.name,
            **model_settings(saved),
        }
        sections, results = describe(saved, None, labelled, score, run)
        subtitle = f"{saved.classifier.title}, from a saved model"
        return reporter.finish("Land-cover classification", subtitle, sections, used, results, run)


def training_settings(
    samples: Training,
    checks: Validation | None,
    model: Model,
    max_per_class: int,
    folds: int,
    run: Run,
) -> dict[str, Any]:
    """How a model was trained and checked, for the report."""
    return {
        "training": samples.records.name,
        "class_field": samples.class_field,
        "merge_field": samples.merge_field,
        "validation": checks and checks.name,
        **model_settings(model),
        "max_per_class": max_per_class,
        "folds": folds,
        "seed": run.seed,
    }


def model_settings(model: Model) -> dict[str, Any]:
    return {
        "bands": model.band_names,
        "method": model.classifier.name,
        **model.classifier.settings(),
        "context": model.labeller.context,
        "min_confidence": model.labeller.min_confidence,
    }
