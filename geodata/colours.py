"""Colours for classes that the user has not coloured."""

from __future__ import annotations

import colorsys
import re
from collections.abc import Iterator, Sequence
from itertools import count

UNCLASSIFIED_COLOUR = "#000000"

# The first line that has the start of a word in the name wins.
_BY_NAME = (
    ("wetland marsh swamp bog mangrove fen reed peat", "#5fb3a1"),
    ("water lake river sea$ ocean pond reservoir canal stream lagoon agua eau$ wasser", "#2f6fc4"),
    ("snow ice$ glacier cloud", "#eef3f7"),
    ("shadow burn", "#3d3a42"),
    ("deforest clear fallen logged", "#c98b4b"),
    ("forest tree wood conifer decid evergreen broadleaf pine wald bosque forêt", "#1e6b34"),
    ("road asphalt highway street rail pave", "#55555c"),
    ("urban built building develop settle town city resid industr impervious roof", "#cf3b32"),
    ("shrub scrub bush heath savann", "#9a9a3c"),
    ("crop agri farm arable cultiv field orchard vine rice wheat maize corn cotton", "#e8c547"),
    ("grass pasture meadow herb lawn range", "#a8d36b"),
    ("veg green", "#4c9e45"),
    ("sand beach dune desert sediment", "#eadcab"),
    ("rock stone cliff gravel", "#8d8279"),
    ("bare barren soil dirt fallow mud", "#c7a579"),
)
_NEGATION = re.compile(r"\b(non|not|no)\b|\bnon(?=[a-z]{4})")

# Okabe and Ito's palette, then Tol's muted one: both safe for colour-blind readers.
PALETTE = (
    *("#e69f00", "#56b4e9", "#009e73", "#f0e442", "#0072b2", "#d55e00", "#cc79a7"),
    *("#332288", "#44aa99", "#999933", "#882255", "#ddcc77", "#117733", "#aa4499", "#88ccee"),
)


def is_colour(text: object) -> bool:
    return isinstance(text, str) and re.fullmatch(r"#[0-9a-fA-F]{6}", text) is not None


def rgb(colour: str) -> tuple[int, int, int]:
    return int(colour[1:3], 16), int(colour[3:5], 16), int(colour[5:7], 16)


def as_hex(red: float, green: float, blue: float) -> str:
    return f"#{round(red):02x}{round(green):02x}{round(blue):02x}"


def choose_colours(names: Sequence[str], given: Sequence[str | None]) -> tuple[str, ...]:
    """Each class's given colour, else one that suits its name, else one from the palette."""
    colours = [colour.lower() if colour and is_colour(colour) else "" for colour in given]
    for index, name in enumerate(names):
        natural = "" if colours[index] else _natural_colour(name)
        if natural:
            colours[index] = next((shade for shade in _shades(natural) if shade not in colours), "")
    taken = [rgb(colour) for colour in colours if colour]
    spare = (
        colour for colour in _palette() if colour not in colours and _stands_apart(colour, taken)
    )
    return tuple(colour or next(spare) for colour in colours)


def _natural_colour(name: str) -> str:
    words = re.sub(r"[\W_]+", " ", name.casefold())
    if _NEGATION.search(words):
        return ""
    for starts, colour in _BY_NAME:
        if re.search(r"\b(" + starts.replace("$", r"\b").replace(" ", "|") + ")", words):
            return colour
    return ""


def _shades(colour: str) -> Iterator[str]:
    """The colour, then lighter and darker ones for further classes of the same kind."""
    yield colour
    hue, light, saturation = colorsys.rgb_to_hls(*(part / 255 for part in rgb(colour)))
    for step in (0.2, -0.17, 0.34, -0.3, 0.46):
        if 0.14 < light + step < 0.9:
            yield as_hex(
                *(255 * part for part in colorsys.hls_to_rgb(hue, light + step, saturation))
            )


def _palette() -> Iterator[str]:
    yield from PALETTE
    for step in count():  # irrational steps never repeat
        hue, light = step * 0.618034 % 1, 0.3 + 0.45 * (step * 0.414214 % 1)
        yield as_hex(*(255 * part for part in colorsys.hls_to_rgb(hue, light, 0.6)))


def _stands_apart(colour: str, taken: Sequence[tuple[int, int, int]]) -> bool:
    """Whether a palette colour differs from the chosen ones; with many, no colour can."""
    return len(taken) > len(PALETTE) or all(
        sum(abs(ours - theirs) for ours, theirs in zip(rgb(colour), other)) > 70 for other in taken
    )
