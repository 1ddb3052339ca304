"""The published sub-pixel PSO in plain NumPy: a loop over pixels, with each swarm as one array."""

import numpy as np

from landswarm.algorithms.subpixel.spsam import Spsam
from support.subpixel import frame_of, objective_of


def numpy_pso(fractions, settings):
    """`settings` is a `Pso`."""
    scale, rng = settings.scale, np.random.default_rng(settings.seed)
    cells = np.pad(Spsam(scale).map(fractions), scale, constant_values=-1)
    padded = np.pad(fractions, ((0, 0), (1, 1), (1, 1)))
    for _ in range(settings.sweeps):
        for row, column in np.argwhere(fractions.max(axis=0) < 1) + 1:
            frame = frame_of(cells, row, column, scale)
            window = padded[:, row - 1 : row + 2, column - 1 : column + 2]
            nearby = window.sum(axis=(1, 2)) - window[:, 1, 1]
            free = np.pad(np.ones((scale, scale), bool), 1)
            for index in sorted(np.unique(frame[free]), key=nearby.__getitem__)[:-1]:
                frame[free] = _place(index, frame, free, settings, rng)
                free &= frame != index
    return cells[scale:-scale, scale:-scale]


def _place(index, frame, free, settings, rng):
    present, particles = frame[free], settings.particles
    shape, count = (particles, len(present)), (present == index).sum()
    frames = np.repeat(frame[None], particles, axis=0)

    def restored(bits):
        return (bits + rng.random(shape)).argsort(axis=1).argsort(axis=1) >= len(present) - count

    def laid_out(bits):
        layouts, held = np.where(bits, index, present), present == index
        layouts[~bits & held] = np.broadcast_to(present, bits.shape)[bits & ~held]
        return layouts

    def values(bits):
        frames[:, free] = laid_out(bits)
        return objective_of(frames)

    bits, velocities = restored(np.zeros(shape)), np.zeros(shape)
    bits[: round(settings.copy_share * particles)] = present == index
    best, best_values = bits.copy(), values(bits)
    for _ in range(settings.generations):
        position, leader = bits.astype(float), best[best_values.argmax()]
        own, social = 2 * rng.random((2, *shape))
        velocities = (
            settings.inertia * velocities + own * (best - position) + social * (leader - position)
        )
        velocities = velocities.clip(-settings.max_velocity, settings.max_velocity)
        bits = restored(rng.random(shape) < 1 / (1 + np.exp(-velocities)))
        found = values(bits)
        better = found > best_values
        best[better], best_values[better] = bits[better], found[better]
    return laid_out(best[[best_values.argmax()]])[0]
