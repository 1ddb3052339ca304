"""Whole tasks, files in and files out. This is the public Python API."""
