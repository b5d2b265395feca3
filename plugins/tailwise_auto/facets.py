"""Recognising a system behind a single margin: the least, or the greatest, of several planes.

The planes only say which facet a point lies on. The Gaussian process then learns each facet, with
its own uncertainty, where one smooth kernel would round off the kinks and miss failure modes.
"""

import numpy as np
import scipy
from attrs import evolve, frozen

from tailwise import Array
from tailwise_auto.features import Points
from tailwise_auto.likelihood import Likelihood
from tailwise_auto.warp import Warp

MOST_FACETS = 32
RIDGE = 1e-4


@frozen(eq=False)
class Facets:
    """sign * warp(margin), standardised, is about the least of the planes (a column each).

    `sparse` planes depend on few inputs each; `measured` ones come from finite differences.
    """

    planes: Array
    sign: int
    warp: Warp
    physical: bool
    sparse: bool = False
    measured: bool = False

    def design(self, points: Points) -> Array:
        coordinates = points.x if self.physical else points.u
        return np.column_stack([coordinates, np.full(len(coordinates), 3.0)])

    def locate(self, points: Points) -> Points:
        values = self.design(points) @ self.planes
        height = values.min(axis=1) if self.measured or self.sparse else None
        return evolve(points, facet=values.argmin(axis=1), height=height)

    @property
    def fitted_numbers(self) -> int:
        """Choosing which few inputs a plane depends on counts as much as their slopes."""
        return 0 if self.measured else np.count_nonzero(self.planes) * (1 + self.sparse)

    def heights(self, data: Likelihood) -> Array:
        return self.sign * data.warped(self.warp)[0]

    def residuals(self, data: Likelihood) -> Array:
        return self.heights(data) - (self.design(data.points) @ self.planes).min(axis=1)

    def criterion(self, data: Likelihood) -> float:
        """An information criterion: lower is better."""
        count = len(data.margin)
        variance = np.mean(trust(data) * self.residuals(data) ** 2) + 1e-8
        spent = self.fitted_numbers
        penalty = spent * (1 + count / max(count - spent, 0.05 * count)) / 1.5
        return count / 2 * np.log(variance) - data.warped(self.warp)[1] + penalty


def trust(data: Likelihood) -> Array:
    """Weights that discount the largest margins, which lie far from the limit state."""
    return 1 / (1 + 3 * data.rank**3 + 30 * data.rank**16 + 1e4 * data.tied)


def dense_start(data: Likelihood, warp: Warp, rng: np.random.Generator) -> Facets:
    return best_start([scatter(blank, data, rng) for blank in blanks(data, warp)], data)


def sparse_start(data: Likelihood, warp: Warp) -> Facets:
    return best_start([along_axes(blank, data) for blank in blanks(data, warp)], data)


def blanks(data: Likelihood, warp: Warp) -> list[Facets]:
    """Series and parallel, in each view."""
    views = (False, True) if data.points.x is not data.points.u else (False,)
    return [Facets(np.empty(0), sign, warp, view) for sign in (1, -1) for view in views]


def best_start(starts: list[Facets], data: Likelihood) -> Facets:
    trials = [anneal(start, data, 0.15, 15) for start in starts]
    return anneal(min(trials, key=lambda trial: trial[1])[0], data, 0.15, 40)[0]


def cool(facets: Facets, data: Likelihood) -> Facets:
    """From too many planes under a soft minimum to those needed under a hard one."""
    facets = prune(anneal(facets, data, 0.04, 60)[0], data)
    return prune(anneal(facets, data, 0.004, 40)[0], data)


def update(known: Facets, data: Likelihood, rng: np.random.Generator) -> Facets:
    """Refit to more runs, with new planes if they pay."""
    kept = polish(evolve(known, measured=False), data)
    grown = cool(anneal(extend(kept, data, rng), data, 0.08, 30)[0], data)
    return min(kept, grown, key=lambda facets: facets.criterion(data))


def along_axes(blank: Facets, data: Likelihood) -> Facets:
    """A plane for each way along each input, as when every component has its own resistance."""
    design = blank.design(data.points)
    axes = np.eye(design.shape[1])[:, :-1] / np.sqrt(np.mean(design**2))
    planes = np.hstack([axes, -axes])
    planes[-1] = (blank.heights(data).mean() - (design @ planes).min(axis=1).mean()) / 3
    return evolve(blank, planes=planes, sparse=True)


def affordable(data: Likelihood) -> int:
    return int(np.clip(1.5 * len(data.margin) / (data.points.u.shape[1] + 1), 3, MOST_FACETS))


def scatter(facets: Facets, data: Likelihood, rng: np.random.Generator) -> Facets:
    """The best single plane, copied with small random tilts."""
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


def anneal(start: Facets, data: Likelihood, temperature: float, steps: int) -> tuple[Facets, float]:
    """Improve the planes and the warp under a soft minimum; gives the misfit too."""
    design, weights = start.design(data.points), trust(data)
    unit = 1 / np.sqrt(np.mean(design**2))

    def unpack(vector: Array) -> Facets:
        planes = unit * vector[3:].reshape(start.planes.shape)
        return evolve(start, planes=planes, warp=start.warp.moved(3 * np.tanh(vector[:3] / 3)))

    def misfit(vector: Array) -> tuple[float, Array]:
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
        penalty, by_tilt = tilt_penalty(facets)
        by_plane = design.T @ (gates * (pull / total)).T
        by_plane[:-1] += by_tilt
        value = len(y) / 2 * np.log(variance) - jacobian + penalty
        return value / len(y), np.concatenate([by_warp, unit * by_plane.ravel()]) / len(y)

    vector = np.concatenate([np.zeros(3), start.planes.ravel() / unit])
    options = {"maxfun": steps, "maxls": 8, "ftol": 1e-6}
    found = scipy.optimize.minimize(misfit, vector, jac=True, method="L-BFGS-B", options=options)
    return unpack(found.x), float(found.fun)


def tilt_penalty(facets: Facets) -> tuple[float, Array]:
    """A prior that draws the planes together, by a ridge or, if sparse, a smoothed lasso."""
    slopes = facets.planes[:-1]
    if facets.sparse:
        tilt = slopes - np.median(slopes, axis=1, keepdims=True)
        size = np.sqrt(tilt**2 + 1e-4)
        return 15 * np.log1p(size / 0.2).sum() * 0.2, 15 * tilt / size / (1 + size / 0.2)
    tilt = slopes - slopes.mean(axis=1, keepdims=True)
    return len(slopes) * np.sum(tilt**2) / 2, len(slopes) * tilt


def ridge_fit(design: Array, heights: Array, weights: Array) -> Array:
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
        planes = planes[:, used]
        if not facets.sparse:
            groups = used[:, None] == active
            planes += np.transpose([ridge_fit(design[g], errors[g], weights[g]) for g in groups])
            continue
        support = np.abs(planes) > 0.12 * np.abs(planes[:-1]).max(axis=0)
        support[-1] = True
        planes *= support
        for plane, on, g in zip(planes.T, support.T, used[:, None] == active, strict=True):
            plane[on] += ridge_fit(design[g][:, on], heights[g] - design[g] @ plane, weights[g])
    return evolve(facets, planes=planes)


def prune(facets: Facets, data: Likelihood) -> Facets:
    """Drop the planes that are missed least, for as long as the criterion allows."""
    design, heights, weights = facets.design(data.points), facets.heights(data), trust(data)
    best = facets = polish(facets, data)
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
