"""Pixel classifiers, all behind the interface in `base`."""
