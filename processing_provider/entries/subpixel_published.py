"""landswarm:spsam, landswarm:swap, landswarm:pso and landswarm:aco"""

from __future__ import annotations

from ..form import Form
from .subpixel import MappingEntry

_KEYWORDS = "sub-pixel, super-resolution, downscale, finer, fractions"
_ADVICE = """

        Each class gets its share of each pixel's cells. For the most accurate map, use 'Sub-pixel
        map (recommended)'.
        """


def _sweeps(form: Form) -> None:
    help_text = "How many times every mixed pixel is rearranged, as its neighbours change."
    form.integer("SWEEPS", "Sweeps over the image (Q)", help_text, 3, 1, 20)


def _generations(form: Form) -> None:
    help_text = "The length of the search in each pixel. Time grows in proportion."
    form.integer("GENERATIONS", "Generations (R)", help_text, 20, 1, 500)


class SpsamEntry(MappingEntry):
    key = "spsam"
    title = "Sub-pixel map by spatial attraction (SPSAM)"
    keywords = f"{_KEYWORDS}, spatial attraction, Mertens"
    summary = f"""
        Makes a finer map from class fractions, by drawing each class towards the neighbouring
        pixels that hold most of it. It is the quickest method.{_ADVICE}"""


class SwapEntry(MappingEntry):
    key = "swap"
    title = "Sub-pixel map by pixel swapping"
    keywords = f"{_KEYWORDS}, pixel swapping, Atkinson"
    summary = f"""
        Makes a finer map from class fractions, starting from spatial attraction and swapping cells
        within each pixel while that brings like classes together.{_ADVICE}"""

    def define_method(self, form: Form) -> None:
        with form.advanced(), form.grouped("settings"):
            help_text = "How far cells attract each other, up to the scale. 0 suits the scale."
            form.integer("RADIUS", "Radius in cells", help_text, 0, 0, 16)
            help_text = "Attraction is exp(−distance/a). 0 is a third of the scale."
            form.number("DECAY", "Decay distance in cells (a)", help_text, 0, 0, 160)
            _sweeps(form)


class PsoEntry(MappingEntry):
    key = "pso"
    title = "Sub-pixel map by particle swarm (PSO)"
    keywords = f"{_KEYWORDS}, particle swarm, optimisation"
    summary = f"""
        Makes a finer map from class fractions, with a particle swarm that searches each mixed pixel
        for the layout in which most adjacent cells are alike.{_ADVICE}"""

    def define_method(self, form: Form) -> None:
        with form.advanced(), form.grouped("settings"):
            form.integer("PARTICLES", "Particles", "The layouts tried at once.", 20, 1, 200)
            _generations(form)
            _sweeps(form)
            help_text = "These start as the present layout, and the rest at random."
            form.number("COPY_SHARE", "Share of particles that are copies", help_text, 0.2, 0, 1)
            help_text = "How much of its velocity a particle keeps each generation."
            form.number("INERTIA", "Inertia (w)", help_text, 1, 0, 2)
            help_text = "A lower limit keeps the swarm exploring for longer."
            form.number("MAX_VELOCITY", "Greatest velocity", help_text, 2.5, 0.1, 20)
            help_text = (
                "With three or more classes in a pixel, search again between each pair of them. "
                "Turn it off for the published method, which places each class once."
            )
            form.boolean("REVISIT", "Revisit pairs of classes", help_text, True)


class AcoEntry(MappingEntry):
    key = "aco"
    title = "Sub-pixel map by ant colony (ACO)"
    keywords = f"{_KEYWORDS}, ant colony, pheromone, optimisation"
    summary = f"""
        Makes a finer map from class fractions, with an ant colony that searches each mixed pixel
        for the layout in which most adjacent cells are alike.{_ADVICE}"""

    def define_method(self, form: Form) -> None:
        with form.advanced(), form.grouped("settings"):
            form.integer("ANTS", "Ants", "The layouts built each generation.", 10, 1, 200)
            _generations(form)
            _sweeps(form)
            help_text = "How closely ants follow the good layouts of earlier ants."
            form.number("ALPHA", "Weight of pheromone (α)", help_text, 1, 0, 10)
            help_text = "How strongly ants prefer the class of the adjacent cells."
            form.number("BETA", "Weight of attraction (β)", help_text, 2, 0, 10)
            help_text = "The share of the pheromone that is lost each generation."
            form.number("EVAPORATION", "Evaporation (ρ)", help_text, 0.3, 0, 1)
            help_text = "An ant lays this much pheromone, divided by its layout's cost."
            form.number("DEPOSIT", "Deposit", help_text, 0.2, 0, 1000)
