"""Gradient descent for small networks, by SOAP: Adam in the eigenbases of each layer's gradients.

Neighbouring fractions are highly correlated, which slows plain Adam and which SOAP undoes.
"""

from __future__ import annotations

import numpy as np

MOMENTUM, MEMORY = 0.9, 0.99
STEPS_PER_BASIS = 50


class LayerDescent:
    """Moves one layer's weights, in place."""

    def __init__(self, weights: np.ndarray) -> None:
        self.weights = weights
        self.steps = 0
        self.velocity = np.zeros_like(weights)
        self.power = np.zeros_like(weights)
        self.spreads = [np.zeros((side, side), np.float32) for side in weights.shape]
        self.bases: list[np.ndarray] = []

    def step(self, gradient: np.ndarray, rate: float, decay: float = 0.0) -> None:
        early = self.steps < STEPS_PER_BASIS
        if early or self.steps % 4 == 0:
            for spread, side in zip(self.spreads, (gradient, gradient.T)):
                spread *= 0.98
                spread += side @ side.T
        if self.steps % (10 if early else STEPS_PER_BASIS) == 0:
            self._turn_bases()
        self.steps += 1
        left, right = self.bases
        turned = left.T @ gradient @ right
        self.velocity += (1 - MOMENTUM) * (turned - self.velocity)
        self.power += (1 - MEMORY) * (turned * turned + 1e-20 - self.power)
        size = rate * (1 - MEMORY**self.steps) ** 0.5 / (1 - MOMENTUM**self.steps)
        self.weights *= 1 - rate * decay
        self.weights -= left @ (size * self.velocity / (np.sqrt(self.power) + 1e-8)) @ right.T

    def _turn_bases(self) -> None:
        bases = [np.linalg.eigh(spread)[1].astype(np.float32) for spread in self.spreads]
        if self.bases:
            left, right = (new.T @ old for new, old in zip(bases, self.bases))
            self.velocity = left @ self.velocity @ right.T
            self.power = left**2 @ self.power @ right.T**2
        self.bases = bases
