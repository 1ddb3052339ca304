"""Accuracy measures and sampling estimators."""
