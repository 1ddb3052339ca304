"""What resolving mixed pixels adds to a classifier's target: pairs, points and a map to improve."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, cast

import numpy as np

from ...algorithms.errors import LandswarmError
from ...algorithms.mixed.finding import NO_PAIR
from ...algorithms.mixed.resolver import Resolver
from ...algorithms.run import Run
from ...geodata.grid import Window
from ...geodata.rasters.mixed_raster import MixedRaster
from ...geodata.sources import PathLike, RasterLike, raster_source
from ...geodata.writing.outputs import Outputs
from ...geodata.writing.table_points import TablePoints
from ...report.layer_styles import samples_style
from ..classifying.mapping import Labelled, map_image
from ..classifying.models import Model
from ..classifying.pixel_table import PixelTable
from ..classifying.target import Target
from ..classifying.training import Training
from ..classifying.validation import Validation
from .pair_table import read_pairs
from .relabelling import ExistingMap, ResolveTile, count_outcomes


@dataclass
class MixedTarget:
    target: Target
    pair_field: str
    classification: RasterLike | None
    mixed: RasterLike | None
    threshold: float
    _points_path: Path | None = None
    _pairs: np.ndarray | None = None
    _points: TablePoints | None = None
    _existing: ExistingMap | None = None
    _marked: MixedRaster | None = None

    @property
    def inputs(self) -> dict[str, Any]:
        return {
            **self.target.inputs,
            "pair_field": self.pair_field,
            "classification": self.classification and raster_source(self.classification).name,
            "mixed": self.mixed and raster_source(self.mixed).name,
            "threshold": self.threshold,
        }

    def claim(self, outputs: Outputs, points: PathLike | None) -> None:
        """Claim the point layer, and refuse inputs that do not go together."""
        if (self.classification or self.mixed) and not self.target.stack:
            raise LandswarmError(
                "Relabelling a map needs the imagery that it was made from. Choose that too."
            )
        if (self.pair_field or points) and not self.target.pixels:
            raise LandswarmError(
                "A pair field and a point layer need a table of pixels. Choose one, or clear them."
            )
        self._points_path = outputs.vector(points, or_csv=True)

    def prepare(self, samples: Training, run: Run) -> None:
        """Read the pairs and open the rasters, once the target itself is prepared."""
        table, stack = self.target.table, self.target.stack
        if table:
            self._pairs = read_pairs(table, self.pair_field, samples.classes, run)
        if table and self._points_path:
            crs = table.records.crs or (stack.grid.crs if stack else "")
            self._points = TablePoints.plan(table.records, self._points_path, crs, run)
        if stack and self.classification:
            self._existing = ExistingMap.open(self.classification, stack.grid, samples.legend, run)
        if stack and self.mixed:
            self._marked = MixedRaster.open(self.mixed, stack.grid, samples.classes, run)
        if self._marked and not self._existing:
            run.warn("There is no classification to keep, so pure pixels are labelled too.")

    def in_map_classes(self, samples: Training, model: Model) -> tuple[Training, Model]:
        """The samples and the model with the legend of the map to improve, if there is one."""
        if not self._existing:
            return samples, model
        legend, merge = self._existing.legend, self._existing.sample_places[samples.merge]
        labeller = replace(model.labeller, merge=merge)
        return replace(samples, legend=legend, merge=merge), replace(
            model, legend=legend, labeller=labeller
        )

    def label(
        self, model: Model, checks: Validation | None, checks_before: Validation | None, run: Run
    ) -> Labelled | None:
        """As `Target.label`. `checks_before` is shown the map as it was."""
        target, existing = self.target, self._existing
        labelled = self._label_table(target.table, model, run) if target.table else None
        if not target.stack or (labelled and not target.rasters and not (checks and checks.usage)):
            return labelled

        def on_tile(window: Window, labels: np.ndarray) -> None:
            if checks:
                checks.add(window, labels)
            if checks_before and existing:
                checks_before.add(window, existing.read(window))

        task = ResolveTile(
            **vars(target.task(model, target.stack)),
            resolver=cast(Resolver, model.classifier),
            existing=existing,
            mixed=self._marked,
            threshold=self.threshold,
        )
        return map_image(task, model.legend, target.rasters, {}, on_tile, run)

    def _label_table(self, table: PixelTable, model: Model, run: Run) -> Labelled:
        resolver, legend = cast(Resolver, model.classifier), model.legend
        ((prediction, pairs),) = run.part(0, 0).map(
            lambda values: resolver.settle(values, self._pairs, True), [table.values]
        )
        prediction = model.labeller.finish(prediction)
        names = np.array(model.trained_classes, object)
        more: dict[str, Any] = {
            "pair_used": np.where(pairs[0] == NO_PAIR, "", names[pairs[0]] + "/" + names[pairs[1]])
        }
        if prediction.scores is not None:
            memberships = prediction.scores.T.astype(float).round(4).tolist()
            more.update({f"membership_{name}": row for name, row in zip(legend.names, memberships)})
        labelled = table.write(prediction, legend, self.target.table_path, more)
        if self._points:
            style = samples_style("predicted", legend.swatches, points=True)
            self._points.write(table.columns(prediction, legend, more), style, run)
        labelled.tally.update(count_outcomes(pairs, None, prediction.labels))
        return labelled
