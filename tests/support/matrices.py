"""The published error matrices, and seeded random ones."""

import csv

import numpy as np

from .data import PUBLISHED

OLOFSSON_HECTARES = [18000, 13500, 288000, 580500]


def published_matrix(name):
    with (PUBLISHED / f"matrix_{name}.csv").open(newline="") as file:
        return np.array([row[1:] for row in list(csv.reader(file))[1:]], int)


def stehman_samples():
    """The stratum, map and reference indexes of each sample, and each stratum's pixels."""
    with (PUBLISHED / "samples_stehman.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    sizes = {row["stratum"]: int(row["stratum_pixels"]) for row in rows}
    indexes = [
        np.array(["ABCD".index(row[column]) for row in rows])
        for column in ("stratum", "map", "reference")
    ]
    return (*indexes, [sizes[name] for name in "ABCD"])


def random_samples(seed, count=300, classes=5):
    """Map and reference indexes whose matrix is far from symmetric."""
    random = np.random.default_rng(seed)
    reference = random.choice(classes, count, p=random.dirichlet(np.full(classes, 8)))
    wrong = (reference + random.choice([1, 1, 1, 2], count)) % classes
    return np.where(random.random(count) < 0.7, reference, wrong), reference
