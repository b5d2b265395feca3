"""Recognising a system behind a single margin: the least, or the greatest, of several planes.

The planes only say which facet a point lies on. The Gaussian process then learns each facet, with
its own uncertainty, where one smooth kernel would round off the kinks and miss failure modes.
"""

import numpy as np
import scipy
from attrs import evolve, frozen

from tailwise_auto.arrays import Floats
from tailwise_auto.features import Points
from tailwise_auto.likelihood import Likelihood
from tailwise_auto.warp import Warp

MOST_FACETS = 32
RIDGE = 1e-4


@frozen(eq=False)
class Facets:
    """sign * warp(margin), standardised, is about the least of the planes (a column each)."""

    planes: Floats
    sign: int
    warp: Warp
    physical: bool

    def design(self, points: Points) -> Floats:
        coordinates = points.x if self.physical else points.u
        return np.column_stack([coordinates, np.full(len(coordinates), 3.0)])

    def locate(self, points: Points) -> Points:
        return evolve(points, facet=(self.design(points) @ self.planes).argmin(axis=1))

    def heights(self, data: Likelihood) -> Floats:
        return self.sign * data.warped(self.warp)[0]

    def residuals(self, data: Likelihood) -> Floats:
        return self.heights(data) - (self.design(data.points) @ self.planes).min(axis=1)

    def criterion(self, data: Likelihood) -> float:
        """An information criterion: lower is better."""
        count = len(data.margin)
        variance = np.mean(trust(data) * self.residuals(data) ** 2) + 1e-8
        active = self.locate(data.points).facet
        assert active is not None
        spent = np.minimum(np.bincount(active), len(self.planes)).sum()
        penalty = spent * (1 + count / max(count - spent, 1)) / 1.5
        return count / 2 * np.log(variance) - data.warped(self.warp)[1] + penalty


def trust(data: Likelihood) -> Floats:
    """Weights that discount the largest margins, which lie far from the limit state."""
    return 1 / (1 + 3 * data.noise_shapes[:, 1] + 30 * data.noise_shapes[:, 2])


def find_facets(
    data: Likelihood, warp: Warp, known: Facets | None, rng: np.random.Generator
) -> Facets:
    """Fit too many planes under a soft minimum, cool it, and drop the planes not needed."""
    if known is None:
        views = (False, True) if data.points.x is not data.points.u else (False,)
        starts = [scatter(data, sign, warp, view, rng) for sign in (1, -1) for view in views]
        trials = [anneal(start, data, 0.15, 25) for start in starts]
        facets = anneal(min(trials, key=lambda trial: trial[1])[0], data, 0.15, 50)[0]
    else:
        facets = anneal(extend(polish(known, data), data, rng), data, 0.08, 50)[0]
    facets = prune(anneal(facets, data, 0.04, 60)[0], data)
    facets = prune(anneal(facets, data, 0.004, 40)[0], data)
    if known is None:
        return facets
    return min(facets, polish(known, data), key=lambda found: found.criterion(data))


def affordable(data: Likelihood) -> int:
    return int(np.clip(1.5 * len(data.margin) / (data.points.u.shape[1] + 1), 3, MOST_FACETS))


def scatter(
    data: Likelihood, sign: int, warp: Warp, physical: bool, rng: np.random.Generator
) -> Facets:
    """The best single plane, copied with small random tilts."""
    facets = Facets(np.empty(0), sign, warp, physical)
    design = facets.design(data.points)
    plane = ridge_fit(design, facets.heights(data), trust(data))
    tilts = rng.normal(size=(design.shape[1], affordable(data))) / np.linalg.norm(design[:, :-1])
    tilts[-1] = 0
    return evolve(facets, planes=plane[:, None] + 0.2 * np.sqrt(len(design)) * tilts)


def extend(facets: Facets, data: Likelihood, rng: np.random.Generator) -> Facets:
    """Add a plane through each of the runs that lie farthest below the present ones."""
    design, residuals = facets.design(data.points), facets.residuals(data)
    count = int(np.clip(affordable(data) - facets.planes.shape[1], 1, 8))
    worst = np.argsort(residuals * np.sqrt(trust(data)) * rng.uniform(0.5, 1, len(design)))[:count]
    planes = facets.planes[:, (design[worst] @ facets.planes).argmin(axis=1)]
    outward = design[worst, :-1].T / ((design[worst, :-1] ** 2).sum(axis=1) + 1)
    drop = np.minimum(residuals[worst], 0)
    planes[:-1] += (drop - 0.3) * outward
    planes[-1] += 0.1
    return evolve(facets, planes=np.hstack([facets.planes, planes]))


def anneal(
    start: Facets, data: Likelihood, temperature: float, steps: int
) -> tuple[Facets, float]:
    """Improve the planes and the warp under a soft minimum; gives the misfit too."""
    design, weights = start.design(data.points), trust(data)
    unit = 1 / np.sqrt(np.mean(design**2))

    def unpack(vector: Floats) -> Facets:
        planes = unit * vector[3:].reshape(start.planes.shape)
        return evolve(start, planes=planes, warp=start.warp.moved(3 * np.tanh(vector[:3] / 3)))

    def misfit(vector: Floats) -> tuple[float, Floats]:
        facets = unpack(vector)
        y, jacobian = data.warped(facets.warp)
        if not np.isfinite(jacobian):
            return 1e6, np.zeros_like(vector)
        values = facets.planes.T @ design.T
        least = values.min(axis=0)
        gates = np.exp(np.maximum((least - values) / temperature, -40))
        total = gates.sum(axis=0)
        error = least - temperature * np.log(total) - start.sign * y
        variance = np.mean(weights * error**2) + (0.3 * temperature) ** 2
        pull = weights * error / variance
        by_warp = []
        for step in 1e-6 * np.eye(3):
            moved, changed = data.warped(start.warp.moved(3 * np.tanh((vector[:3] + step) / 3)))
            by_warp.append((start.sign * pull @ (y - moved) - (changed - jacobian)) / 1e-6)
        tilt = facets.planes[:-1] - facets.planes[:-1].mean(axis=1, keepdims=True)
        by_plane = design.T @ (gates * (pull / total)).T
        by_plane[:-1] += len(design.T) * tilt
        value = len(y) / 2 * np.log(variance) - jacobian + len(design.T) * np.sum(tilt**2) / 2
        return value / len(y), np.concatenate([by_warp, unit * by_plane.ravel()]) / len(y)

    vector = np.concatenate([np.zeros(3), start.planes.ravel() / unit])
    options = {"maxfun": steps, "maxls": 8, "ftol": 1e-6}
    found = scipy.optimize.minimize(misfit, vector, jac=True, method="L-BFGS-B", options=options)
    return unpack(found.x), float(found.fun)


def ridge_fit(design: Floats, heights: Floats, weights: Floats) -> Floats:
    weighted = design.T * weights
    return np.linalg.solve(weighted @ design + RIDGE * np.eye(len(weighted)), weighted @ heights)


def polish(facets: Facets, data: Likelihood, rounds: int = 3) -> Facets:
    """Alternate between assigning runs to planes and refitting each plane to its runs."""
    design, heights, weights = facets.design(data.points), facets.heights(data), trust(data)
    planes = facets.planes
    for _ in range(rounds):
        values = design @ planes
        active, errors = values.argmin(axis=1), heights - values.min(axis=1)
        used = np.unique(active)
        steps = [ridge_fit(design[on], errors[on], weights[on]) for on in used[:, None] == active]
        planes = planes[:, used] + np.transpose(steps)
    return evolve(facets, planes=planes)


def prune(facets: Facets, data: Likelihood) -> Facets:
    """Drop the planes that are missed least, for as long as the criterion allows."""
    design, heights, weights = facets.design(data.points), facets.heights(data), trust(data)
    best = facets = min(facets, polish(facets, data), key=lambda found: found.criterion(data))
    lowest, misses = best.criterion(data), 0
    while facets.planes.shape[1] > 1 and misses < 3:
        values = design @ facets.planes
        first, second = np.partition(values, 1, axis=1)[:, :2].T
        losses = weights * ((heights - second) ** 2 - (heights - first) ** 2)
        cost = np.bincount(values.argmin(axis=1), losses, values.shape[1])
        facets = polish(evolve(facets, planes=np.delete(facets.planes, cost.argmin(), 1)), data, 2)
        criterion, misses = facets.criterion(data), misses + 1
        if criterion <= lowest:
            best, lowest, misses = facets, criterion, 0
    return best
