"""What a classifier is to label, whether it was just trained or read from a file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...algorithms.classifiers.base import Classifier, LayerKind
from ...algorithms.errors import LandswarmError, check_choice
from ...algorithms.run import Run
from ...geodata.bands import match_bands
from ...geodata.cluster import check_cluster
from ...geodata.rasters.mask import Mask, MaskLike, open_mask
from ...geodata.rasters.stack import BandStack
from ...geodata.sources import (
    PathLike,
    Rasters,
    SampleLike,
    files_of,
    raster_sources,
    sample_source,
)
from ...geodata.writing.outputs import Outputs
from .mapping import CONFIDENCE, LABELS, SCORES, Labelled, LabelTile, map_image
from .models import Model, band_range, warn_of_other_scale
from .pixel_table import PixelTable
from .training import Training
from .validation import Classes, Validation


@dataclass
class Target:
    """What is to be labelled (an image, a table of pixels, or neither) and where results go."""

    stack: BandStack | None
    mask: Mask | None
    pixels: SampleLike | None
    files: list[str]  # that it reads
    inputs: dict[str, Any]  # their names, for the report
    table: PixelTable | None = None
    rasters: dict[str, Path] = field(default_factory=dict)
    table_path: Path | None = None

    @classmethod
    def open(
        cls, rasters: Rasters | None, pixels: SampleLike | None, mask: MaskLike | None, run: Run
    ) -> Target:
        sources = raster_sources(rasters or ())
        inputs: dict[str, Any] = {"pixel_table": sample_source(pixels).name} if pixels else {}
        if not sources:
            if mask:
                raise LandswarmError("An area of interest needs imagery. Choose some, or clear it.")
            return cls(None, None, pixels, files_of(pixels), inputs)
        stack = BandStack.open(sources, run)
        run.info(stack.describe())
        stack.warn_of_zero_border(run)
        inputs["imagery"] = [source.name for source in sources]
        if mask:
            inputs["area_of_interest"] = getattr(mask, "name", None) or Path(str(mask)).name
        files = [*stack.files, *files_of(pixels, mask)]
        area = open_mask(mask, stack.grid, run)
        check_cluster(run, stack, area)
        return cls(stack, area, pixels, files, inputs)

    def claim(
        self,
        outputs: Outputs,
        classifier: Classifier,
        run: Run,
        *,
        output: PathLike | None,
        confidence: PathLike | None,
        probabilities: PathLike | None,
        output_table: PathLike | None,
        layers: Mapping[str, PathLike | None] | None = None,
    ) -> None:
        """Claim the outputs that these inputs can give, and warn of those that they cannot."""
        for name in layers or {}:
            check_choice(f"A layer of {classifier.name}", name, _layer_kinds(classifier))
        wanted = {LABELS: output, CONFIDENCE: confidence, SCORES: probabilities, **(layers or {})}
        for name, path in wanted.items():
            if path and not self.stack:
                run.warn(f"{Path(path).name} was not written: a raster output needs imagery.")
            elif staged := outputs.raster(path):
                self.rasters[name] = staged
        if self.stack and not self.rasters:
            run.info("No map was asked for, so none will be written. Name an output to get one.")
        if output_table and not self.pixels:
            run.warn(f"{Path(output_table).name} was not written: it needs a table of pixels.")
        else:
            self.table_path = outputs.file(output_table)

    def prepare(self, learned: Training | Model, by_order: bool, run: Run) -> None:
        """Read the table, match a model's bands, and warn of values on another scale."""
        if isinstance(learned, Model):
            bands, trained = learned.band_names, learned.band_range
        else:
            bands, trained = learned.set.band_names, band_range(learned.set.pixels)
        if self.pixels:
            self.table = PixelTable.read(self.pixels, bands, by_order, run)
            warn_of_other_scale(trained, bands, self.table.values, self.table.records.name, run)
        if self.stack and isinstance(learned, Model):
            names = self.stack.names
            match = match_bands(
                bands, names, wanted_in="the model", offered_in="the imagery", by_order=by_order
            )
            run.tell(match.notes, match.warnings)
            self.stack = self.stack.select(match.indexes)
        if self.stack and (isinstance(learned, Model) or learned.pixels.placement is None):
            warn_of_other_scale(trained, bands, self.stack.glance(run), "the imagery", run)

    def read_validation(
        self,
        samples: SampleLike | None,
        field: str,
        learned: Training | Model,
        by_order: bool,
        run: Run,
    ) -> Validation | None:
        """The validation samples, if there are any, matched to what was learned."""
        if not samples:
            return None
        fields = (learned.merge_field, learned.class_field)
        if isinstance(learned, Model):
            training, bands = None, learned.band_names
            classes = Classes(
                learned.legend, learned.trained_classes, learned.labeller.merge, fields
            )
        else:
            training, bands = learned, learned.set.band_names
            classes = Classes(learned.legend, learned.classes.names, learned.merge, fields)
        return Validation.read(
            samples, field, classes, bands, self.stack, self.mask, training, by_order, run
        )

    def label(
        self, model: Model, validation: Validation | None, reported: bool, run: Run
    ) -> Labelled | None:
        """Label the table and the image. The result describes the image if there are both."""
        labelled = None
        if self.table:
            labelled = self.table.label(
                model.labeller, model.legend, self.table_path, run.part(0, 0)
            )
        on_map = validation.add if validation and validation.usage else None
        if self.stack and (self.rasters or on_map or (reported and not self.table)):
            kinds = _layer_kinds(model.classifier)
            labelled = map_image(
                self.task(model, self.stack), model.legend, self.rasters, kinds, on_map, run
            )
        return labelled

    def task(self, model: Model, stack: BandStack) -> LabelTile:
        return LabelTile(
            model.labeller, stack, self.mask, len(model.legend), frozenset(self.rasters)
        )


def _layer_kinds(classifier: Classifier) -> Mapping[str, LayerKind]:
    return getattr(classifier, "layers", {})
