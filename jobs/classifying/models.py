"""A trained model: making one, saving it, reading it back, and checking that data suit it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ... import __version__
from ...algorithms.classifiers.base import Classifier, stored
from ...algorithms.context import band_scale
from ...algorithms.errors import LandswarmError, listing
from ...algorithms.labelling import Labeller
from ...algorithms.registry import CLASSIFIERS, make_classifier
from ...algorithms.run import Run
from ...geodata.colours import is_colour
from ...geodata.legend import MAX_CLASSES, MAX_CODE, Legend
from ...geodata.model_file import read_model_file, write_model_file
from ...geodata.sources import PathLike
from .training import Training

_OWN = "classifier."  # starts the names of the classifier's arrays
_OTHER_SCALE = 30  # times larger or smaller


@dataclass(frozen=True)
class Model:
    labeller: Labeller
    legend: Legend
    trained_classes: tuple[str, ...]
    band_names: tuple[str, ...]
    band_range: np.ndarray  # (2, bands): the least and greatest training values
    class_field: str
    merge_field: str

    @classmethod
    def fit(
        cls,
        classifier: Classifier,
        training: Training,
        context: float,
        min_confidence: float,
        run: Run,
    ) -> Model:
        # On another thread, so that Cancel need not wait for a compiler or a library.
        run.map(lambda samples: classifier.fit(samples, run), [training.set])
        pixels = training.set.pixels
        return cls(
            Labeller(classifier, training.merge, band_scale(training.set), context, min_confidence),
            training.legend,
            training.classes.names,
            training.set.band_names,
            band_range(pixels),
            training.class_field,
            training.merge_field,
        )

    @property
    def classifier(self) -> Classifier:
        return self.labeller.classifier

    def save(self, path: Path) -> None:
        labeller = self.labeller
        header = {
            "landswarm_version": __version__,
            "method": self.classifier.name,
            "settings": self.classifier.settings(),
            "bands": list(self.band_names),
            "classes": self.legend.to_list(),
            "trained_classes": list(self.trained_classes),
            "class_field": self.class_field,
            "merge_field": self.merge_field,
            "context": labeller.context,
            "min_confidence": labeller.min_confidence,
        }
        arrays = {
            "merge": labeller.merge.astype(np.int32),
            "band_scale": labeller.band_scale,
            "band_range": self.band_range,
            **{_OWN + name: array for name, array in self.classifier.to_arrays().items()},
        }
        write_model_file(path, header, arrays)

    @classmethod
    def load(cls, path: PathLike) -> Model:
        header, arrays = read_model_file(path)
        name, method = Path(path).name, header.get("method")
        if isinstance(method, str) and method not in CLASSIFIERS:
            raise LandswarmError(
                f"{name} uses the method '{method}', which this version of Landswarm does not "
                "have. It may come from a newer version: update the plugin."
            )
        try:
            return cls._from_contents(header, arrays)
        except (LandswarmError, LookupError, TypeError, ValueError, AttributeError) as error:
            raise LandswarmError(
                f"The model file {name} is damaged ({str(error).rstrip('.')}). "
                "Copy it again, or train the model again."
            ) from error

    @classmethod
    def _from_contents(cls, header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> Model:
        bands, trained = _texts(header["bands"]), _texts(header["trained_classes"])
        legend = _legend(header["classes"])
        merge = stored(arrays, "merge", np.int32, (len(trained),), (0, len(legend) - 1))
        if len(np.unique(merge)) != len(legend) or not 2 <= len(trained) <= MAX_CLASSES:
            raise ValueError("its classes do not agree")
        classifier = make_classifier(header["method"], header["settings"])
        own = {name[len(_OWN) :]: array for name, array in arrays.items() if name.startswith(_OWN)}
        classifier.from_arrays(own, len(bands), len(trained))
        scale = stored(arrays, "band_scale", np.float32, (len(bands),), (1e-31, 1e31))
        labeller = Labeller(classifier, merge, scale, header["context"], header["min_confidence"])
        ranges = stored(arrays, "band_range", np.float32, (2, len(bands)))
        fields = _texts([header["class_field"], header["merge_field"]])
        return cls(labeller, legend, trained, bands, ranges, *fields)


def band_range(pixels: np.ndarray) -> np.ndarray:
    return np.stack([pixels.min(axis=0), pixels.max(axis=0)])


def warn_of_other_scale(
    trained: np.ndarray, names: tuple[str, ...], pixels: np.ndarray, what: str, run: Run
) -> None:
    """Warn when pixels lie far outside the `trained` range, as on another scale."""
    if not len(pixels):
        return
    least, most = trained.astype(np.float64)
    low, middle, high = np.percentile(pixels.astype(np.float64), (2, 50, 98), axis=0)
    theirs, ours = np.maximum(abs(low), abs(high)), np.maximum(abs(least), abs(most))
    shrunk = (theirs * _OTHER_SCALE < ours) & (high > low) & ((high < least) | (theirs <= 1.5))
    span = np.maximum(most - least, 0.1 * ours)
    far = np.flatnonzero(shrunk | (middle > most + span) | (middle < least - span))
    if len(far):
        band = far[0]
        run.warn(
            f"The values of {what} are far outside the training range in "
            f"{listing([names[index] for index in far], 6)}: {names[band]} runs from about "
            f"{low[band]:.4g} to {high[band]:.4g}, and from {least[band]:.4g} to {most[band]:.4g} "
            "in training. The result is unlikely to be right. Check that both are on one scale, "
            "such as reflectance from 0 to 1 or from 0 to 10,000."
        )


def _texts(values: Any) -> tuple[str, ...]:
    if not isinstance(values, list) or not values or not all(isinstance(v, str) for v in values):
        raise ValueError("a list of names is malformed")
    return tuple(values)


def _legend(classes: Any) -> Legend:
    codes, colours = [entry["code"] for entry in classes], [entry["colour"] for entry in classes]
    whole = all(type(code) is int and abs(code) <= MAX_CODE for code in codes)
    if not whole or codes != sorted(set(codes)) or not all(map(is_colour, colours)):
        raise ValueError("its legend is malformed")
    return Legend(tuple(codes), _texts([entry["name"] for entry in classes]), tuple(colours))
