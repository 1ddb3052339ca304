"""landswarm:cuckoo"""

from __future__ import annotations

from ..form import Form
from ..labelling import ClassifierEntry


class CuckooEntry(ClassifierEntry):
    key = "cuckoo"
    title = "Cuckoo classifier"
    keywords = "classification, supervised, land cover, cuckoo search, nearest, correlation, swarm"
    summary = """
        Labels each pixel like the training pixel whose spectrum it resembles most.

        Of the training pixels nearest to it in band values, the one that correlates best with the
        pixel gives the class. It works best with four or more bands on a like scale. Tuning lifts
        that limit and usually gives a better map.
        """

    def define_method(self, form: Form) -> None:
        with form.grouped("settings"):
            form.boolean(
                "TUNE",
                "Tune with Cuckoo Search",
                "Finds band weights, the number of neighbours and a vote that blends distance and "
                "correlation, by holding out whole polygons. It adds some seconds. Off is the "
                "method as published.",
            )
        with form.advanced(), form.grouped("settings"):
            form.integer(
                "NEIGHBOURS",
                "Neighbours",
                "How many of the nearest training pixels compete. 0 is the square root of their "
                "number, as published, or leaves the choice to the tuning.",
                0,
                0,
                100_000,
            )
            form.integer(
                "EVALUATIONS",
                "Tuning effort",
                "How many settings the tuning tries. Its time grows in step.",
                400,
                15,
                100_000,
            )
