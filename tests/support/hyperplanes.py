"""The genetic hyperplane classifier in plain NumPy, to check and to time the kernels against."""

import numpy as np


def decode(string, features, angle_bits=8, distance_bits=16):
    """The unit normals and offsets of a (planes, bits) string, by the published recurrence."""
    size = features.shape[1]
    angles = string[:, :-distance_bits].reshape(len(string), size - 1, angle_bits)
    angles = 2 * np.pi * (angles @ 2 ** np.arange(angle_bits)[::-1]) / 2**angle_bits
    axes = np.eye(size)
    normals = np.tile(axes[0], (len(string), 1))
    for j in range(1, size):
        angle = angles[:, j - 1, None]
        normals = axes[j] * np.cos(angle) + normals * np.sin(angle)
    return normals, string[:, -distance_bits:] @ 0.5 ** np.arange(1, distance_bits + 1)


def place(normals, shares, low, high):
    """Offsets from shares of the diagonal of the box between `low` and `high`."""
    least = np.minimum(normals * low, normals * high).sum(axis=1)
    return least + np.linalg.norm(high - low) * shares


def hits(normals, offsets, features, labels):
    """n − miss. It counts all 2^H regions, which is NumPy's quickest way for a few planes."""
    classes = labels.max() + 1
    keys = (features @ normals.T > offsets) @ (1 << np.arange(len(normals)))
    counts = np.bincount(keys * classes + labels, minlength=classes << len(normals))
    return counts.reshape(-1, classes).max(axis=1).sum()


def train(features, labels, planes, seed):
    """The published GA with its published settings. Gives the best fitness."""
    random = np.random.default_rng(seed)
    low, high = features.min(axis=0), features.max(axis=0)
    length = planes * (8 * (features.shape[1] - 1) + 16)

    def score(string):
        normals, shares = decode(string.reshape(planes, -1), features)
        return hits(normals, place(normals, shares, low, high), features, labels)

    strings = random.integers(0, 2, (20, length))
    fitness = np.array([score(string) for string in strings])
    down = np.linspace(0.333, 0.015, 8)
    for rate in np.repeat(np.append(down, down[-2::-1]), 100):
        elite, best = strings[fitness.argmax()], fitness.max()
        pairs = strings[random.choice(20, (2, 10), p=fitness / fitness.sum())]
        cuts = np.where(random.random(10) < 0.8, random.integers(1, length, 10), length)
        strings = np.where(np.arange(length) < cuts[:, None], pairs, pairs[::-1]).reshape(20, -1)
        strings ^= random.random(strings.shape) < rate
        fitness = np.array([score(string) for string in strings])
        if fitness.max() < best:
            strings[fitness.argmin()], fitness[fitness.argmin()] = elite, best
    return fitness.max()
