"""Labelled samples, from their file to the pixels under them."""
