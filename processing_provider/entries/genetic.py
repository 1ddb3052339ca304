"""landswarm:ga, landswarm:gacd and landswarm:vga"""

from __future__ import annotations

from typing import ClassVar

from ..form import Form
from ..labelling import ClassifierEntry

_KEYWORDS = "classification, supervised, land cover, genetic algorithm, hyperplane, evolutionary"
_ADVICE = """

    It runs as published unless 'Refine' is ticked, which usually gives a more accurate map. With
    more than about 15 bands, use 3 to 6 principal components.
    """


class GeneticEntry(ClassifierEntry):
    """The parameters that the three share."""

    planes_label: ClassVar[str] = "Hyperplanes"
    generations_per_step: ClassVar[int] = 100

    def define_method(self, form: Form) -> None:
        with form.grouped("settings"):
            help_text = "The flat cuts that part the classes. More can follow finer boundaries."
            form.integer("HYPERPLANES", self.planes_label, help_text, 10, 1, 64)
            form.boolean(
                "REFINE",
                "Refine (more accurate)",
                "Our addition: local search on each plane, with a guard against over-fitting.",
            )
            with form.advanced():
                self._define_features(form)
                self.define_search(form)
        form.number_output("HYPERPLANES_USED", "Hyperplanes used", "figures.hyperplanes_used")

    def _define_features(self, form: Form) -> None:
        help_text = "Reduce the bands to this many principal components first. 0 keeps the bands."
        form.integer("COMPONENTS", "Principal components", help_text, 0, 0, 10_000)
        help_text = "Give every band the same spread first. The published method does not."
        form.boolean("STANDARDISE", "Standardise bands", help_text, True)
        form.choice(
            "EMPTY_REGIONS",
            "Regions with no training pixel",
            "Their pixels take the class of the nearest occupied region, or stay unclassified as "
            "published. Either way the log counts them.",
            ["nearest", "unclassified"],
        )

    def define_search(self, form: Form) -> None:
        form.integer("POPULATION", "Population", "The strings in each generation.", 20, 2, 1000)
        help_text = "The chance that a pair of parents swap the tails of their strings."
        form.number("CROSSOVER", "Crossover probability", help_text, 0.8, 0, 1)
        help_text = "The chance that a bit flips, at the start and the end of the search."
        form.number("MUTATION_HIGHEST", "Highest mutation rate", help_text, 0.333, 0, 1)
        help_text = "The chance that a bit flips, in the middle of the search."
        form.number("MUTATION_LOWEST", "Lowest mutation rate", help_text, 0.015, 0, 1)
        help_text = "The rate falls through this many values and climbs back: 8 makes 15 steps."
        form.integer("MUTATION_STEPS", "Mutation rates", help_text, 8, 1, 100)
        form.integer(
            "GENERATIONS_PER_STEP",
            "Generations at each rate",
            "The search ends sooner if no string could be fitter.",
            self.generations_per_step,
            1,
            100_000,
        )
        help_text = "With 8, each angle of a plane has 256 possible values."
        form.integer("ANGLE_BITS", "Bits in an angle", help_text, 8, 2, 16)
        help_text = "With 16, a plane has 65,536 possible positions across the training pixels."
        form.integer("DISTANCE_BITS", "Bits in a distance", help_text, 16, 2, 32)


class GAEntry(GeneticEntry):
    key = "ga"
    title = "Genetic classifier (GA)"
    keywords = _KEYWORDS
    summary = f"""
        Cuts the space of band values with hyperplanes that a genetic algorithm places.

        Each region between the planes takes the commonest class of its training pixels. The method
        assumes nothing about the classes' shapes, and is very quick to apply.{_ADVICE}"""


class GACDEntry(GeneticEntry):
    key = "gacd"
    title = "Genetic classifier with chromosome differentiation (GACD)"
    keywords = f"{_KEYWORDS}, chromosome differentiation"
    summary = f"""
        Places hyperplanes with a genetic algorithm whose population has two classes of string.

        The two start far apart and mate only with each other, which keeps the search varied. Each
        region between the planes takes the commonest class of its training pixels.{_ADVICE}"""


class VGAEntry(GeneticEntry):
    key = "vga"
    title = "Variable-length genetic classifier (VGA)"
    keywords = f"{_KEYWORDS}, variable string length"
    planes_label = "Most hyperplanes"
    generations_per_step = 200
    summary = f"""
        Places hyperplanes with a genetic algorithm that also finds how many are needed.

        Of two answers that fit the samples equally well, the one with fewer planes wins. Each
        region between the planes takes the commonest class of its training pixels.{_ADVICE}"""

    def define_search(self, form: Form) -> None:
        super().define_search(form)
        help_text = "Drops planes. It counts tenfold once no training pixel is missed."
        form.number("BLANK_RATE", "Rate of blanking bits", help_text, 0.01, 0, 1)
        form.number("FILL_RATE", "Rate of filling blanks", "Adds planes.", 0.02, 0, 1)
