"""landswarm:smooth"""

from __future__ import annotations

from ..entry import CLASSIFY, Entry
from ..form import Form


class SmoothEntry(Entry):
    key = "smooth"
    title = "Smooth a class map"
    section = CLASSIFY
    job = "smoothing.smooth"
    keywords = "majority filter, minimum mapping unit, sieve, generalise, speckle, salt and pepper"
    summary = """
        Clears speckle from any class raster, keeping its class names, colours and NoData.

        The majority filter gives each pixel the commonest class around it. The minimum mapping unit
        then merges each small patch into the class that it shares most border with.

        A majority filter erases roads and rivers one pixel wide. To keep them, set the window to 1
        and use the minimum mapping unit alone.
        """

    def define(self, form: Form) -> None:
        form.raster("INPUT", "Class map", "One band of class codes, from any program.")
        help_text = "The side of the square that votes, an odd number of pixels. 1 is no filter."
        form.integer("WINDOW", "Majority window", help_text, 3, 1, 51)
        help_text = "Patches of fewer pixels are merged into a neighbour. 0 keeps them all."
        form.integer("MIN_PIXELS", "Minimum mapping unit in pixels", help_text, 0, 0, 1_000_000)
        help_text = "The same as an area. If both are given, the larger counts."
        form.number("MIN_HECTARES", "Minimum mapping unit in hectares", help_text, 0)
        with form.advanced():
            help_text = "Pixels that meet only at a corner are one patch, as on a slanting road."
            form.boolean("DIAGONAL", "Corners join patches", help_text, True)
            help_text = "Let the majority filter label unclassified pixels. NoData is never filled."
            form.boolean("FILL_UNCLASSIFIED", "Fill unclassified pixels", help_text)
        form.run_options(seed=False)
        form.raster_output("OUTPUT", "Smoothed map", "The class of each pixel after smoothing.")
        form.report_outputs("Smoothing report")
        form.number_output("CHANGED_PIXELS", "Pixels changed")
