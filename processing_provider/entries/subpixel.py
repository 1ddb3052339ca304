"""landswarm:subpixel, landswarm:degrade and landswarm:comparesubpixel"""

from __future__ import annotations

from typing import Any

from ..entry import SUB_PIXEL, Entry
from ..form import Form
from ..given import Given


def _scale(form: Form, help_text: str) -> None:
    form.integer("SCALE", "Scale", help_text, 3, 2, 16)


class MappingEntry(Entry):
    """From fractions to a finer map. Subclasses add their method's parameters."""

    section = SUB_PIXEL
    job = "subpixel.subpixel"

    def define_method(self, form: Form) -> None:
        """Declare the method's parameters. Those in `form.grouped("settings")` reach its class."""

    def define(self, form: Form) -> None:
        help_text = (
            "A raster with a band for each class, or a file for each class: from unmixing or a "
            "classifier's scores, from 0 to 1 or in percent. They are made to sum to one."
        )
        form.rasters("FRACTIONS", "Class fractions", help_text)
        _scale(form, "Each pixel becomes this many cells each way: 3 turns 30 m into 10 m.")
        self.define_method(form)
        with form.advanced():
            help_text = (
                "A class with less of a pixel than this is dropped as noise, unless a pixel beside "
                "it is mostly that class. 0 keeps every fraction. Leave empty to suit it to the "
                "noise that is measured; exact fractions are then left as they are. For class "
                "probabilities from another program, give 0.5."
            )
            form.number("LEAST_FRACTION", "Least fraction", help_text, None, 0, 0.5)
        form.run_options(scheduler=True)
        form.raster_output("OUTPUT", "Sub-pixel map", "The class of each cell.")

    def arguments(self, values: dict[str, Any], given: Given) -> dict[str, Any]:
        return {"method": self.key, **values}


class SubpixelEntry(MappingEntry):
    key = "subpixel"
    title = "Sub-pixel map (recommended)"
    keywords = "sub-pixel, super-resolution, downscale, finer, fractions, kriging, sharpen"
    summary = """
        Makes a land-cover map 2 to 16 times finer than the image, from class fractions. This is
        the most accurate of the sub-pixel methods.

        Small networks, which learned the shapes of fields, roads, rivers and patches from simulated
        landscapes, judge where in each mixed pixel its classes lie. Each class then gets its share
        of the cells.

        Get the fractions from 'Unmix into fractions'. The fine map is a best guess at detail that
        the sensor did not see, so check it against reference data before relying on it.
        """

    def define_method(self, form: Form) -> None:
        help_text = (
            "Each class gets exactly its share of each pixel. Turn it off to give each cell its "
            "likeliest class: more cells are right on fragmented land, but rare classes shrink."
        )
        form.boolean("KEEP_AREAS", "Keep each class's area", help_text, True)
        help_text = (
            "A class map of similar land, at about the output's cell size, to learn the local "
            "shapes from. Do not use the map that you will measure accuracy against."
        )
        form.raster("EXAMPLE_MAP", "Example of a fine map", help_text, optional=True)
        with form.advanced():
            help_text = "Kriging needs nothing learned. It is quicker, and less accurate."
            form.choice("METHOD", "Method", help_text, ("learned", "kriging"))


class FineMapEntry(Entry):
    section = SUB_PIXEL

    def define_input(self, form: Form) -> None:
        form.raster("INPUT", "Fine class map", "One band of class codes, from any program.")
        _scale(form, "This many cells each way become one pixel: 3 turns 10 m into 30 m.")


class DegradeEntry(FineMapEntry):
    key = "degrade"
    title = "Degrade a map to fractions"
    job = "degrade.degrade"
    keywords = "aggregate, coarsen, upscale, fractions, proportions, cover, simulate"
    summary = """
        Turns a class map into the class fractions that a coarser sensor would see.

        A pixel is NoData if any of its cells has no class. Cells at the right and the bottom that
        do not fill a pixel are left out.
        """

    def define(self, form: Form) -> None:
        self.define_input(form)
        form.run_options(seed=False, scheduler=True)
        form.raster_output("OUTPUT", "Fractions", "A band for each class, from 0 to 1.")


class CompareSubpixelEntry(FineMapEntry):
    key = "comparesubpixel"
    title = "Compare sub-pixel methods"
    job = "compare_subpixel.compare_subpixel"
    keywords = "sub-pixel, super-resolution, comparison, accuracy, benchmark, edges, majority"
    summary = """
        Shows which sub-pixel method suits your land, and what accuracy to expect at a scale.

        A fine map is degraded to fractions, then rebuilt by every method and by plain majority.
        The report gives each one's time and accuracy, with the maps side by side.
        """

    def define(self, form: Form) -> None:
        self.define_input(form)
        with form.advanced():
            help_text = "Particle swarm and ant colony take nearly all the time on a large map."
            form.boolean("SWARMS", "Include the swarm methods", help_text, True)
        form.run_options(scheduler=True)
        form.report_outputs("Comparison report")
