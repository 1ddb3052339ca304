"""landswarm:superpixel"""

from __future__ import annotations

from ..form import Form
from ..labelling import ClassifierEntry
from .mixed import MIGRATION_MODELS


class SuperpixelEntry(ClassifierEntry):
    key = "superpixel"
    title = "Superpixel classifier"
    keywords = "classification, segmentation, slic, object based, obia, rgb, picture, drone, swarm"
    summary = """
        Cuts the image into segments and labels each as a whole, for a map with little speckle.

        It takes a plain RGB picture, georeferenced or not, or any stack of bands. A segment that
        mixes two covers is first split by fuzzy swarm clustering. A small network, trained by
        biogeography-based optimisation, then labels each part by a vote of its pixels.

        Set the superpixel size to about the width of the smallest thing to be mapped. Training
        needs scikit-learn.
        """

    def define_method(self, form: Form) -> None:
        with form.grouped("settings"):
            help_text = "The width of a superpixel, in pixels. Larger gives a smoother map."
            form.integer("SIZE", "Superpixel size", help_text, 5, 2, 32)
            with form.advanced():
                help_text = "Higher gives squarer superpixels; lower follows colour more closely."
                form.number("COMPACTNESS", "Compactness", help_text, 2.0, 0.01, 100)
                help_text = (
                    "Adjacent superpixels are joined if their colours differ by less than this "
                    "many times the scatter within them. 0 joins none."
                )
                form.number("SIMILARITY", "Joining distance", help_text, 1.0, 0, 100)
                help_text = "How many parts a mixed segment is split into."
                form.integer("CLUSTERS", "Clusters in a mixed segment", help_text, 2, 2, 8)
                help_text = "How long BBO searches for the network's weights."
                form.integer("GENERATIONS", "Generations", help_text, 100, 1, 100_000)
                help_text = "How good sets of weights pass their values to poor ones."
                form.choice("MIGRATION", "Migration model", help_text, MIGRATION_MODELS)
                help_text = (
                    "Refine BBO's weights by gradient steps. Turn off for the published form."
                )
                form.boolean("POLISH", "Polish the network", help_text, True)

    def define_more_outputs(self, form: Form) -> None:
        with form.grouped("layers"):
            help_text = "A number for each segment, unique in the image. Polygonize gives outlines."
            form.raster_output("SEGMENTS", "Segments", help_text, made=False)
            help_text = "Whether each segment was called pure or mixed."
            form.raster_output("PURITY", "Pure and mixed segments", help_text, made=False)
