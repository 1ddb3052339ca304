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
        pixel gives the class. It works best with four or more bands on a like scale.
        """

    def define_method(self, form: Form) -> None:
        with form.advanced(), form.grouped("settings"):
            form.integer(
                "NEIGHBOURS",
                "Neighbours",
                "How many of the nearest training pixels compete. 0 is the square root of their "
                "number, as published.",
                0,
            )
