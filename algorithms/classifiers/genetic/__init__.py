"""The genetic hyperplane classifiers of Pal, Bandyopadhyay and Murthy."""

from .classifier import GA, GACD, VGA

__all__ = ["GA", "GACD", "VGA"]
