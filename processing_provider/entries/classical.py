"""landswarm:classical"""

from __future__ import annotations

from typing import Any

from ..form import Form
from ..given import Given
from ..labelling import ClassifierEntry

# Each method, and which of the parameters are its settings.
SETTINGS = {
    "minimum distance": ["standardise"],
    "parallelepiped": ["deviations"],
    "maximum likelihood": ["priors", "shrinkage"],
    "spectral angle": ["max_angle"],
    "nearest neighbours": ["neighbours", "weighted"],
    "fuzzy": [],
    "neural network": ["units", "hidden_layers", "steps"],
    "random forest": ["trees", "depth", "leaf_size", "extra_trees"],
    "support vector": ["cost", "gamma"],
}


class ClassicalEntry(ClassifierEntry):
    key = "classical"
    title = "Classical classifiers"
    keywords = f"classification, supervised, land cover, svm, knn, mlp, sam, {', '.join(SETTINGS)}"
    summary = """
        Maps land cover with one of nine standard methods.

        Confidence is the score of the pixel's class. Scores mean something different for each
        method, and none here is a calibrated probability; for that, use Automatic classification.

        Minimum distance takes the nearest class mean. Scores are probabilities if every class is
        a round cloud of the same size.

        Parallelepiped draws a box around each class. A pixel in one box scores 1, overlapping
        boxes share the score by the nearness of their means, and a pixel in none is unclassified.

        Maximum likelihood fits a Gaussian to each class. Scores are posterior probabilities, and
        tend to be too sure.

        Spectral angle compares the shapes of spectra, whatever their brightness. Scores fall as a
        class's angle grows.

        Nearest neighbours lets the most similar training pixels vote, on standardised bands.
        Scores are shares of the vote.

        Fuzzy gives each class a membership in each band and keeps the least. Scores are those
        memberships, rescaled to sum to one.

        Neural network is a multilayer perceptron. Scores are its estimates of the probabilities.

        Random forest lets many decision trees vote. Scores are shares of the vote.

        Support vector draws a curved boundary between each pair of classes. Scores grow with the
        distance from the boundaries.

        The last three need scikit-learn for training.
        """

    def define_method(self, form: Form) -> None:
        help_text = "Each method reads only its own settings, which are under Advanced."
        form.choice("METHOD", "Method", help_text, list(SETTINGS), "maximum likelihood")
        with form.advanced(), form.grouped("settings"):
            _plain_settings(form)
            _learned_settings(form)
        self.parameterDefinition("GAMMA").setMetadata({"widget_wrapper": {"decimals": 5}})

    def arguments(self, values: dict[str, Any], given: Given) -> dict[str, Any]:
        settings = {name: values["settings"][name] for name in SETTINGS.get(values["method"], [])}
        return super().arguments({**values, "settings": settings}, given)


def _plain_settings(form: Form) -> None:
    help_text = "Gives every band the same say. Use it when bands are in different units."
    form.boolean("STANDARDISE", "Minimum distance: standardise bands", help_text)
    help_text = (
        "A box reaches this far from its mean. 0 uses the class's least and greatest values."
    )
    form.number("DEVIATIONS", "Parallelepiped: standard deviations", help_text, 0, 0, 100)
    help_text = "Proportional favours the classes that have more training pixels."
    form.choice("PRIORS", "Maximum likelihood: priors", help_text, ["equal", "proportional"])
    help_text = (
        "Moves each class's covariance towards the pooled one, which helps with many bands and "
        "few samples. At 0, only singular covariances are shrunk."
    )
    form.number("SHRINKAGE", "Maximum likelihood: shrinkage", help_text, 0, 0, 1)
    help_text = "Pixels further than this from every class stay unclassified. 0 is no limit."
    form.number("MAX_ANGLE", "Spectral angle: largest angle in degrees", help_text, 0, 0, 180)
    help_text = "How many training pixels vote. 0 is the square root of their number."
    form.integer("NEIGHBOURS", "Nearest neighbours: k", help_text, 5, 0, 100_000)
    help_text = "Nearer neighbours count for more. Otherwise each has one vote."
    form.boolean("WEIGHTED", "Nearest neighbours: weight by distance", help_text, True)


def _learned_settings(form: Form) -> None:
    help_text = "More units can follow more intricate boundaries, and need more samples."
    form.integer("UNITS", "Neural network: units in a layer", help_text, 64, 1, 512)
    help_text = "One is usually enough."
    form.integer("HIDDEN_LAYERS", "Neural network: hidden layers", help_text, 1, 1, 4)
    help_text = "Each step learns from 128 pixels. The report shows whether the loss has settled."
    form.integer("STEPS", "Neural network: training steps", help_text, 2000, 1, 1_000_000)
    help_text = "More trees give steadier scores, and take longer."
    form.integer("TREES", "Random forest: trees", help_text, 100, 1, 5000)
    help_text = "The most splits from root to leaf. 0 is no limit."
    form.integer("DEPTH", "Random forest: greatest depth", help_text, 0, 0, 1000)
    help_text = "Larger leaves forgive mislabelled pixels."
    form.integer("LEAF_SIZE", "Random forest: least pixels in a leaf", help_text, 1, 1, 100_000)
    help_text = "Draws the thresholds at random, which gives smoother boundaries."
    form.boolean("EXTRA_TREES", "Random forest: extremely randomised trees", help_text)
    help_text = "The price of a misplaced training pixel. Higher fits the samples more closely."
    form.number("COST", "Support vector: cost (C)", help_text, 10, 0.01, 100_000)
    help_text = "On standardised bands. Higher lets boundaries bend more. 0 is 1/bands."
    form.number("GAMMA", "Support vector: gamma", help_text, 0, 0, 1000)
