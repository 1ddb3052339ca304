"""Every classifier by name. A classifier's module is imported only when it is asked for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import fields
from importlib import import_module
from typing import Any

from .classifiers.base import Classifier
from .errors import check_choice

CLASSIFIERS = {
    "auto": "classifiers.auto:Auto",
    "cuckoo": "classifiers.cuckoo:Cuckoo",
    "ga": "classifiers.genetic:GA",
    "gacd": "classifiers.genetic:GACD",
    "vga": "classifiers.genetic:VGA",
    "superpixel": "classifiers.superpixel:Superpixel",
    "minimum distance": "classifiers.minimum_distance:MinimumDistance",
    "parallelepiped": "classifiers.parallelepiped:Parallelepiped",
    "maximum likelihood": "classifiers.maximum_likelihood:MaximumLikelihood",
    "spectral angle": "classifiers.spectral_angle:SpectralAngle",
    "nearest neighbours": "classifiers.nearest_neighbours:NearestNeighbours",
    "fuzzy": "classifiers.fuzzy:Fuzzy",
    "neural network": "classifiers.neural_network:NeuralNetwork",
    "random forest": "classifiers.random_forest:RandomForest",
    "support vector": "classifiers.support_vector:SupportVector",
    "bbo": "mixed.bbo:BBO",
    "cuckoomixed": "mixed.cuckoo_mixed:CuckooMixed",
}


def make_classifier(name: str, settings: Mapping[str, Any] | None = None) -> Classifier:
    """An untrained classifier."""
    check_choice("The method", name, CLASSIFIERS)
    module, _, class_name = CLASSIFIERS[name].partition(":")
    kind = getattr(import_module(f".{module}", __package__), class_name)
    for setting in settings or {}:
        check_choice(f"A setting for {name}", setting, [field.name for field in fields(kind)])
    return kind(**(settings or {}))
