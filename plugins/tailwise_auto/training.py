"""Keeping the surrogate of one margin up to date as runs come in."""

import numpy as np
from attrs import define, evolve, field

from tailwise_auto.arrays import Flags, Floats
from tailwise_auto.facets import Facets, find_facets
from tailwise_auto.features import PhysicalView, Points
from tailwise_auto.likelihood import Hyperparameters, Likelihood
from tailwise_auto.process import Process
from tailwise_auto.warp import candidate_warps, has_plateaus, typical_size

# Errors are in standard deviations of the warped margin.
NEGLIGIBLE_ERROR = 2e-3
LARGEST_MARGIN = 1e100


@define(eq=False)
class Trainer:
    """Admits the runs that teach something, refits, and records how honest the process was.

    `inflation` scales the process's standard deviation to its errors on runs it had not seen.
    """

    view: PhysicalView
    capacity: int
    rng: np.random.Generator
    u: Floats
    margin: Floats = field(factory=lambda: np.empty(0))
    process: Process | None = None
    inflation: float = 1.5
    _smooth: Hyperparameters | None = None
    _faceted: Hyperparameters | None = None
    _facets: Facets | None = None
    _size_at_restart: int = 0
    _size_at_search: int = 0
    _fresh: int = 0
    _scores: Floats = field(factory=lambda: np.empty(0))

    def add(self, u: Floats, margin: Floats, targeted: Flags) -> None:
        """`targeted` marks the runs near the limit state, on which calibration is judged."""
        finite = np.isfinite(margin)
        margin = np.where(finite, margin.clip(-LARGEST_MARGIN, LARGEST_MARGIN), margin)
        keep = np.ones(len(u), dtype=bool)
        if self.process is not None:
            mean, sd = self.process.predict(u, self.view(u), with_sd=True)
            error = np.abs(self.process.level(np.where(finite, margin, 0)) - mean)
            gap = mean - self.process.level(0.0)
            self._calibrate((error / sd)[targeted & finite])
            informative = error > NEGLIGIBLE_ERROR * (0.3 + 5 * np.abs(gap))
            keep = (finite & informative) | ((gap <= 0) != (margin <= 0))
        if keep.any():
            self.u, self.margin = np.vstack([self.u, u[keep]]), np.hstack([self.margin, margin[keep]])
            self._fresh += int(keep.sum())
            self._refit()

    def _calibrate(self, scores: Floats) -> None:
        self._scores = np.hstack([self._scores, scores])[-max(24, len(scores)) :]
        if len(self._scores) >= 4:
            self.inflation = float(np.clip(np.quantile(self._scores, 0.8) / 1.28, 0.7, 8))

    def _refit(self) -> None:
        self._make_room()
        u, margin = self._usable()
        if len(margin) < 3 or np.ptp(margin) == 0:
            return
        data = Likelihood.of(Points(u, self.view(u)), margin)
        if self.process is not None and self._fresh < 0.06 * len(margin):
            facets = self.process.facets
            data = evolve(data, points=facets.locate(data.points)) if facets else data
            self.process = Process.condition(data, self.process.hyper, facets)
            return
        self._fresh = 0
        rivals = [self._fit_smooth(data)]
        if loss(rivals[0], data)[1] > NEGLIGIBLE_ERROR and not has_plateaus(margin):
            rivals += self._fit_faceted(data, rivals[0])
        self.process = min(rivals, key=lambda rival: loss(rival, data)[0])

    def _make_room(self) -> None:
        """Beyond the capacity, forget the runs that the others predict best."""
        excess = len(self.margin) - self.capacity
        if excess > 0:
            value = self.rng.random(len(self.margin))
            if self.process is not None and np.isfinite(self.margin).all():
                errors = np.abs(self.process.left_out_errors())
                gaps = np.abs(self.process.level(self.margin) - self.process.level(0.0))
                value += 1e6
                value[: len(errors)] = errors / (gaps[: len(errors)] + 0.05)
            keep = np.sort(np.argsort(value)[excess:])
            self.u, self.margin = self.u[keep], self.margin[keep]

    def _usable(self) -> tuple[Floats, Floats]:
        """A run that crashed, or that sits on a plateau at 0, stands in with a modest margin.

        Crashes are left out until the process has been seen to put them on the wrong side.
        """
        finite = np.isfinite(self.margin)
        size = 0.3 * typical_size(self.margin[finite])
        margin = np.where(finite, self.margin, np.copysign(size, self.margin))
        if np.count_nonzero(margin == 0) > 1:
            margin = np.where(margin == 0, -size, margin)
        if self.process is None and len(np.unique(margin[finite])) > 10:
            self.u, self.margin = self.u[finite], self.margin[finite]
            return self.u, margin[finite]
        return self.u, margin

    def _fit_smooth(self, data: Likelihood) -> Process:
        count, dimension = data.points.u.shape
        fits = []
        if self._smooth is not None:
            warps = [self._smooth.warp] * (not has_plateaus(data.margin))
            start = data.with_best_warp(self._smooth, warps + candidate_warps(data.margin))
            if self.process is not None and self.process.facets is not None:
                return Process.condition(data, start)
            fits.append(data.optimise(start, 25 if count < 250 else 14))
        if count >= 1.7 * self._size_at_restart:
            self._size_at_restart = count
            rank = int(min(dimension - 1, 4, count / (2.5 * dimension)))
            fits.append(data.optimise(data.first_guess(rank, self.rng), 60 if count < 250 else 40))
        self._smooth = min(fits, key=lambda fit: fit[1])[0]
        return Process.condition(data, self._smooth)

    def _fit_faceted(self, data: Likelihood, smooth: Process) -> list[Process]:
        """Facets are sought afresh whenever the runs have grown by half, and kept while they win."""
        count, dimension = data.points.u.shape
        winning = self.process is not None and self.process.facets is not None
        found = []
        if count >= max(1.4 * self._size_at_search, 3 * dimension + 10):
            self._size_at_search = count
            found.append(find_facets(data, smooth.hyper.warp, None, self.rng))
        if self._facets is not None and (winning or found):
            found.append(find_facets(data, smooth.hyper.warp, self._facets, self.rng))
        if not found:
            return []
        self._facets = facets = min(found, key=lambda facets: facets.criterion(data))
        if facets.planes.shape[1] < 2:
            return []
        data = evolve(data, points=facets.locate(data.points))
        start = self._faceted if winning and self._faceted else data.first_guess(0, self.rng)
        start = data.with_best_warp(start, [facets.warp, start.warp])
        self._faceted = data.optimise(start, 14 if winning else 25)[0]
        return [Process.condition(data, self._faceted, facets)]


def loss(process: Process, data: Likelihood) -> tuple[float, float]:
    """The typical left-out error near the limit state, in margin units and in warped units.

    A faceted process pays for the planes that were fitted to the same runs.
    """
    errors = np.abs(process.left_out_errors())
    slopes = np.exp(process.hyper.warp.log_slope(data.margin)) / process.spread
    near = data.noise_shapes[:, 1] < 0.6
    typical = np.mean(np.sqrt(errors[near] / slopes[near] / (np.abs(data.margin[near]) + typical_size(data.margin)))) ** 2
    if process.facets is not None:
        typical *= 1.2 + 2 * process.facets.planes.size / len(errors)
    return float(typical), float(np.sqrt(np.mean(errors[near] ** 2)))
