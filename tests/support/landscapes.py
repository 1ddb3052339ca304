"""Simulated land-cover maps: what the shipped sub-pixel networks learn from and are chosen on.

A landscape is a ground pattern (natural patches, zones along a gradient, fields or irregular
parcels, often one inside another), crossed by roads and rivers, then roughened or generalised as
classified and digitised maps are. Every size and share is drawn at random.
"""

import numpy as np
from scipy import fft, ndimage

TRAINING, HELD_OUT = 0, 1  # two families of seeds that share no landscape
CLASSES = 12


def landscape(family, number, size=192):
    """A square map of class indexes below `CLASSES`."""
    rng = np.random.default_rng([family, number])
    land = _ground(rng, size)
    for _ in range(rng.choice(3, p=[0.45, 0.35, 0.2])):
        inside = _noise(rng, size, _between(rng, 4, 30)) > rng.uniform(0, 1)
        land = np.where(inside, _ground(rng, size), land)
    for add, chance in ((_rivers, 0.3), (_objects, 0.25), (_fringes, 0.15), (_roughen, 0.25)):
        if rng.random() < chance:
            land = add(rng, land)
    for add, chance in ((_generalise, 0.15), (_roads, 0.45), (_generalise, 0.12)):
        if rng.random() < chance:
            land = add(rng, land)
    return land.astype(np.int16)


def _between(rng, least, most):
    return float(np.exp(rng.uniform(np.log(least), np.log(most))))


def _noise(rng, size, length, smoothness=None):
    """A standardised Matérn random field, a little stretched in a random direction."""
    smoothness = smoothness or _between(rng, 0.6, 3)
    down, across = np.meshgrid(fft.fftfreq(size), fft.rfftfreq(size), indexing="ij", sparse=True)
    angle, stretch = rng.uniform(0, np.pi), _between(rng, 1, 1.5)
    along = (down * np.cos(angle) + across * np.sin(angle)) * stretch
    athwart = (across * np.cos(angle) - down * np.sin(angle)) / stretch
    spread = (1 + (along**2 + athwart**2) * (2 * np.pi * length) ** 2 / smoothness).astype("f4")
    white = rng.standard_normal((*spread.shape, 2), np.float32).view(np.complex64)[..., 0]
    field = fft.irfft2(white * spread ** np.float32(-(smoothness + 1) / 2), (size, size))
    return (field - field.mean()) / field.std()


def _axes(rng, size):
    """Coordinates along and across a survey grid, which often runs north to south."""
    angle = rng.choice([0, rng.normal(0, 0.04), rng.uniform(0, np.pi)], p=[0.3, 0.3, 0.4])
    down, across = np.indices((size, size), np.float32)
    cos, sin = float(np.cos(angle)), float(np.sin(angle))
    return down * cos + across * sin, across * cos - down * sin


def _classes(rng, count):
    return rng.choice(CLASSES, count, p=rng.dirichlet(np.full(CLASSES, _between(rng, 0.3, 3))))


def _ground(rng, size):
    patterns = (_patches, _zones, _fields, _parcels)
    return patterns[rng.choice(4, p=[0.35, 0.15, 0.3, 0.2])](rng, size)


def _patches(rng, size):
    length, smoothness = _between(rng, 2.5, 24), _between(rng, 0.7, 3)
    classes = rng.permutation(CLASSES)[: rng.integers(2, 9)]
    vigour = [
        _noise(rng, size, length * _between(rng, 0.6, 1.6), smoothness) + rng.normal(0, 0.5)
        for _ in classes
    ]
    return classes[np.argmax(vigour, axis=0)]


def _zones(rng, size):
    limits = np.sort(rng.normal(0, 0.8, rng.integers(1, 5)))
    return rng.permutation(CLASSES)[np.digitize(_noise(rng, size, _between(rng, 3, 20)), limits)]


def _fields(rng, size):
    """Blocks split again and again, with or without tracks and headlands between them."""
    axes = np.reshape(_axes(rng, size), (2, -1))
    typical, slanted = _between(rng, 9, 50), rng.choice([0.02, 0.15])
    tracks, width = rng.choice([0, 0.4, 0.9]), _between(rng, 1, 3.5)
    crops, verge = _classes(rng, 256), rng.integers(CLASSES)
    fallow = rng.choice([0, 0.3])
    land = np.full(size * size, verge)
    blocks = [np.arange(size * size)]
    while blocks:
        block = blocks.pop()
        if len(block) < 4:
            continue
        if len(block) < (typical * _between(rng, 0.6, 2)) ** 2:
            land[block] = verge if rng.random() < fallow else rng.choice(crops)
            continue
        places = axes[:, block]
        longer = int(np.ptp(places[1]) > np.ptp(places[0]) * _between(rng, 0.3, 3.3))
        along = places[longer]
        if rng.random() < slanted:
            along = along + places[1 - longer] * rng.normal(0, 0.6)
        cut = along.min() + np.ptp(along) * rng.uniform(0.2, 0.8)
        gap = width * _between(rng, 0.6, 1.7) if rng.random() < tracks else 0
        blocks += [block[along < cut - gap / 2], block[along >= cut + gap / 2]]
    return land.reshape(size, size)


def _parcels(rng, size):
    """The land nearest to each of some scattered points, with straight or wavy borders."""
    density = np.exp(_noise(rng, size, 20) * rng.uniform(0, 1.2)) / _between(rng, 5, 28) ** 2
    seeds = rng.random((size, size)) < density
    seeds[size // 2, size // 2] = True
    nearest = ndimage.distance_transform_edt(~seeds, return_distances=False, return_indices=True)
    land = np.zeros((size, size), int)
    land[seeds] = _classes(rng, seeds.sum())
    land = land[tuple(nearest)]
    return _warp(rng, land, _between(rng, 3, 10), rng.uniform(0, 2.5) * (rng.random() < 0.6))


def _warp(rng, land, length, reach):
    size = len(land)
    places = np.indices(land.shape) + reach * np.array([_noise(rng, size, length) for _ in "yx"])
    return land[tuple(np.clip(np.rint(places).astype(int), 0, size - 1))]


def _roughen(rng, land):
    return _warp(rng, land, _between(rng, 0.7, 2), rng.uniform(0.3, 1))


def _generalise(rng, land):
    """A majority filter."""
    votes = [
        ndimage.uniform_filter((land == index).astype("f4"), 3) + 0.01 * (land == index)
        for index in range(CLASSES)
    ]
    return np.argmax(votes, axis=0)


def _rivers(rng, land):
    """Winding strips of changing width, sometimes between banks of another class."""
    size = len(land)
    height = _noise(rng, size, _between(rng, 10, 35), _between(rng, 1.5, 3))
    distance = np.abs(height) / (np.hypot(*np.gradient(height)) + 1e-6)
    swell = np.exp(_noise(rng, size, 6) * rng.uniform(0, 0.6))
    reach = _between(rng, 0.5, 2.5) * swell * (_noise(rng, size, 25) > rng.uniform(-1.5, 0.5))
    if rng.random() < 0.3:
        land = np.where(distance < reach * rng.uniform(1.5, 3), rng.integers(CLASSES), land)
    return np.where(distance < reach, rng.integers(CLASSES), land)


def _roads(rng, land):
    """Straight and bending roads, which may be surfaced in two classes."""
    size = len(land)
    paved = np.zeros(land.shape, bool)
    grid, bends = rng.choice([0, rng.uniform(0, np.pi)]), rng.choice([0, 0.02, 0.06])
    for _ in range(int(_between(rng, 3, 40))):
        steps = int(_between(rng, 20, 250)) * 4
        heading = grid + rng.integers(4) * np.pi / 2 if rng.random() < 0.4 else rng.uniform(0, 7)
        turning = ndimage.uniform_filter1d(rng.normal(0, bends, steps), 20)
        headings = heading + np.cumsum(turning)
        path = np.cumsum([np.sin(headings), np.cos(headings)], axis=1) / 4
        path = path[:, :: rng.choice([1, 4])] + rng.uniform(0, size, (2, 1))
        rows, columns = path[:, ((path >= 0) & (path < size - 2)).all(axis=0)].astype(int)
        for down, across in np.ndindex((rng.choice([1, 2, 3], p=[0.7, 0.22, 0.08]),) * 2):
            paved[rows + down, columns + across] = True
    second = _noise(rng, size, _between(rng, 1, 6)) > rng.choice([0.5, 9])
    return np.where(paved, np.where(second, *rng.choice(CLASSES, 2)), land)


def _objects(rng, land):
    """Ponds, copses and buildings."""
    land = land.copy()
    typical, square = _between(rng, 1, 6), rng.random() < 0.5
    down, across = np.indices((31, 31)) - 15
    for index in rng.choice(_classes(rng, 3), int(_between(rng, 60, 600) / typical)):
        angle = rng.choice([0, rng.uniform(0, np.pi)])
        along = (down * np.cos(angle) + across * np.sin(angle) + rng.random()) / typical
        athwart = (across * np.cos(angle) - down * np.sin(angle) + rng.random()) / typical
        sides = np.abs([along * _between(rng, 0.5, 2), athwart * _between(rng, 0.5, 2)])
        row, column = rng.integers(len(land) - 31, size=2)
        shape = (sides.max(axis=0) if square else np.hypot(*sides)) < 1
        land[row : row + 31, column : column + 31][shape] = index
    return land


def _fringes(rng, land):
    """A broken belt of one class around another, as scrub lines a wood."""
    core = land == rng.choice(land.ravel())
    belt = ndimage.binary_dilation(core, iterations=int(rng.integers(1, 3))) & ~core
    kept = _noise(rng, len(land), _between(rng, 1, 6)) > rng.uniform(-1, 0.5)
    return np.where(belt & kept, rng.integers(CLASSES), land)
