"""Every sub-pixel method by name."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from typing import Any

from ..errors import LandswarmError, check_choice
from .aco import Aco
from .block import Mapper, check_scale
from .kriging import Kriging
from .learned import Learned
from .pso import Pso
from .scoring import Network
from .spsam import Spsam
from .swap import Swap

METHODS: dict[str, type[Mapper]] = {
    "majority": Mapper,
    "spsam": Spsam,
    "swap": Swap,
    "pso": Pso,
    "aco": Aco,
    "kriging": Kriging,
    "learned": Learned,
}
_NOT_SETTINGS = ("scale", "seed", "first", "second")


def make_mapper(
    method: str,
    scale: int,
    settings: Mapping[str, Any],
    seed: int,
    networks: Callable[[], Sequence[Network]],
) -> Mapper:
    """`networks` gives the shipped weights, and is called only if the method needs them."""
    check_choice("The sub-pixel method", method, METHODS)
    check_scale(scale)
    kind = METHODS[method]
    names = [field.name for field in fields(kind)]
    if "keep_areas" in settings and "keep_areas" not in names:
        raise LandswarmError("Only the methods 'learned' and 'kriging' can leave areas unkept.")
    for setting in settings:
        choices = [name for name in names if name not in _NOT_SETTINGS]
        check_choice(f"A setting for {method}", setting, choices)
    given = dict(settings)
    if "seed" in names:
        given["seed"] = seed
    if kind is Learned:
        given["first"], given["second"] = networks()
    return kind(int(scale), **given)


def settings_of(mapper: Mapper) -> dict[str, Any]:
    names = (field.name for field in fields(mapper))
    return {name: getattr(mapper, name) for name in names if name not in _NOT_SETTINGS}
