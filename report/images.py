"""Pictures as data addresses, the one form that browsers and Qt's text viewer both show."""

from __future__ import annotations

import base64
import math
import struct
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .cells import safe_colour


class Image(NamedTuple):
    address: str
    width: int
    height: int


def data_address(media_type: str, content: bytes) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode('ascii')}"


def _chunk(kind: bytes, content: bytes) -> bytes:
    body = kind + content
    return struct.pack(">I", len(content)) + body + struct.pack(">I", zlib.crc32(body))


def _png(rgb: np.ndarray) -> bytes:
    height, width, _ = rgb.shape
    lines = np.pad(rgb.reshape(height, -1), ((0, 0), (1, 0)))  # each opens with filter type 0
    return (
        b"\x89PNG\r\n\x1a\n"
        + _chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0))
        + _chunk(b"IDAT", zlib.compress(lines.tobytes()))
        + _chunk(b"IEND", b"")
    )


def class_picture(
    indexes: np.ndarray, colours: Sequence[str], width: int, height: int, strength: float = 1.0
) -> Image:
    """Class indexes in their colours, white where negative, resampled without blending."""
    palette = np.array(
        [list(bytes.fromhex(safe_colour(colour)[1:])) for colour in [*colours, "#ffffff"]]
    )
    palette = np.rint(255 - strength * (255 - palette)).astype(np.uint8)
    rows = ((np.arange(height) + 0.5) * indexes.shape[0] / height).astype(int)
    columns = ((np.arange(width) + 0.5) * indexes.shape[1] / width).astype(int)
    shown = indexes[np.ix_(rows, columns)].astype(np.int64)
    shown[(shown < 0) | (shown >= len(colours))] = len(colours)
    return Image(data_address("image/png", _png(palette[shown])), width, height)


def map_picture(indexes: np.ndarray, colours: Sequence[str], side: int) -> Image:
    """A class map that fits a square of `side` screen pixels."""
    zoom = side / max(indexes.shape)
    if zoom >= 2:
        zoom = math.floor(zoom)  # so that every cell is drawn the same size
    height, width = (max(1, round(size * zoom)) for size in indexes.shape)
    return class_picture(indexes, colours, width, height)
