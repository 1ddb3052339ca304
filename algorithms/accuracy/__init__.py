"""Accuracy measures and sampling estimators. Rows are the map and columns the reference."""

from .assessment import Assessment, assess
from .estimators import DESIGNS, NOT_RANDOM, SIMPLE_RANDOM, STRATIFIED, Estimate
from .matrix import ErrorMatrix, error_matrix

__all__ = [
    "DESIGNS",
    "NOT_RANDOM",
    "SIMPLE_RANDOM",
    "STRATIFIED",
    "Assessment",
    "ErrorMatrix",
    "Estimate",
    "assess",
    "error_matrix",
]
