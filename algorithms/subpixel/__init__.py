"""Mapping land cover below the pixel from class fractions."""
