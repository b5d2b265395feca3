"""Keeping the surrogate of one margin up to date as runs come in."""

import numpy as np
from attrs import define, evolve, field

from tailwise import Array, Indices, Mask
from tailwise_auto.facets import Facets, cool, dense_start, sparse_start, update
from tailwise_auto.features import PhysicalView, Points
from tailwise_auto.likelihood import Hyperparameters, Likelihood
from tailwise_auto.probes import Prober
from tailwise_auto.process import Process
from tailwise_auto.warp import candidate_warps, has_plateaus, repeated, typical_size

# Errors are in standard deviations of the warped margin.
NEGLIGIBLE_ERROR = 2e-3
ROUGH = 0.01
LARGEST_MARGIN = 1e100


@define(eq=False)
class Trainer:
    """Admits the runs that teach something, refits, and records how honest the process was.

    `inflation` scales the process's standard deviation to its errors on runs it had not seen.
    """

    view: PhysicalView
    capacity: int
    rng: np.random.Generator
    prober: Prober
    u: Array
    margin: Array = field(factory=lambda: np.empty(0))
    pinned: Mask = field(factory=lambda: np.empty(0, dtype=bool))
    process: Process | None = None
    data: Likelihood | None = None
    error: float = 1.0
    inflation: float = 1.5
    _smooth: Hyperparameters | None = None
    _faceted: Hyperparameters | None = None
    _facets: Facets | None = None
    _size_at_restart: int = 0
    _size_at_search: int = 0
    _fresh: int = 0
    _used: Indices = field(factory=lambda: np.empty(0, dtype=np.intp))
    _scores: Array = field(factory=lambda: np.empty(0))

    def add(self, u: Array, margin: Array, targeted: Mask) -> None:
        """`targeted` marks the runs near the limit state, on which calibration is judged."""
        finite = np.isfinite(margin)
        margin = np.where(finite, margin.clip(-LARGEST_MARGIN, LARGEST_MARGIN), margin)
        keep, misjudged = np.ones(len(u), dtype=bool), np.zeros(len(u), dtype=bool)
        if self.process is not None:
            mean, sd = self.process.predict(u, self.view(u), with_sd=True)
            error = np.abs(self.process.level(np.where(finite, margin, 0)) - mean)
            gap = mean - self.process.level(0.0)
            self._calibrate((error / sd)[targeted & finite])
            informative = error > NEGLIGIBLE_ERROR * (0.3 + 5 * np.abs(gap))
            misjudged = (gap <= 0) != (margin <= 0)
            keep = (finite & informative) | misjudged
        if keep.any():
            self.u, self.margin = (
                np.vstack([self.u, u[keep]]),
                np.hstack([self.margin, margin[keep]]),
            )
            self.pinned = np.hstack([self.pinned, misjudged[keep]])
            self._fresh += int(keep.sum())
            self.refit()

    def _calibrate(self, scores: Array) -> None:
        self._scores = np.hstack([self._scores, scores])[-max(24, len(scores)) :]
        if len(self._scores) >= 4:
            self.inflation = float(np.clip(np.quantile(self._scores, 0.75) / 1.15, 0.7, 4))

    def refit(self, thorough: bool = False) -> None:
        self._make_room()
        u, margin = self._usable()
        if len(margin) < 3 or np.ptp(margin) == 0:
            return
        data = Likelihood.of(Points(u, self.view(u)), margin)
        self.data = data
        if self.process is not None and not thorough and self._fresh < 0.06 * len(margin):
            facets = self.process.facets
            data = evolve(data, points=facets.locate(data.points)) if facets else data
            self.process = Process.condition(data, self.process.hyper, facets)
            return
        self._fresh = 0
        rivals = [self._fit_smooth(data)]
        if loss(rivals[0], data)[1] > ROUGH and not has_plateaus(margin):
            rivals += self._fit_faceted(data, rivals[0])
        self.process = min(rivals, key=lambda rival: loss(rival, data)[0])
        self.error = loss(self.process, data)[1]
        if self._pin_misjudged(self.process):
            self.refit(thorough=True)

    def _pin_misjudged(self, process: Process) -> bool:
        """Bring back the runs that were left out, if the process has their signs wrong."""
        rows = np.setdiff1d(np.arange(len(self.u)), self._used)
        mean, _ = process.predict(self.u[rows], self.view(self.u[rows]), with_sd=False)
        misjudged = rows[(mean <= process.level(0.0)) != (self.margin[rows] <= 0)]
        self.pinned[misjudged] = True
        return bool(len(misjudged))

    def _make_room(self) -> None:
        """Beyond the capacity, forget the runs that the others predict best."""
        excess = len(self.margin) - self.capacity
        if excess > 0:
            value = 1e6 + self.rng.random(len(self.margin))
            if self.process is not None and self.data is not None:
                gaps = np.abs(self.process.level(self.data.margin) - self.process.level(0.0))
                value[self._used] = np.abs(self.process.left_out_errors()) / (gaps + 0.05)
            keep = np.sort(np.argsort(value)[excess:])
            self.u, self.margin, self.pinned = self.u[keep], self.margin[keep], self.pinned[keep]

    def _usable(self) -> tuple[Array, Array]:
        """Crashes and plateaus give only a sign, so they are left out unless it was misjudged.

        A crash, or a plateau at 0, stands in with a modest margin of the right sign.
        """
        finite = np.isfinite(self.margin)
        size = 0.3 * typical_size(self.margin[finite])
        margin = np.where(finite, self.margin, np.copysign(size, self.margin))
        graded = finite & ~repeated(self.margin)
        margin[(margin == 0) & ~graded] = -size
        used = graded | self.pinned | (graded.sum() < self.u.shape[1] + 8)
        self._used = np.flatnonzero(used)
        return self.u[used], margin[used]

    def _fit_smooth(self, data: Likelihood) -> Process:
        count, dimension = data.points.u.shape
        fits = []
        if self._smooth is not None:
            warps = [self._smooth.warp] * (not has_plateaus(data.margin))
            start = data.with_best_warp([self._smooth], warps + candidate_warps(data.margin))
            if self.process is not None and self.process.facets is not None:
                return Process.condition(data, start)
            fits.append(data.optimise(start, 25 if count < 250 else 14))
        if count >= 1.7 * self._size_at_restart:
            self._size_at_restart = count
            rank = int(min(dimension - 1, 4, count / (2.5 * dimension)))
            guesses = data.first_guesses(rank, candidate_warps(data.margin), self.rng)
            best = min((data.optimise(guess, 15) for guess in guesses), key=lambda fit: fit[1])
            fits.append(data.optimise(best[0], 50 if count < 250 else 25))
        self._smooth = min(fits, key=lambda fit: fit[1])[0]
        return Process.condition(data, self._smooth)

    def _fit_faceted(self, data: Likelihood, smooth: Process) -> list[Process]:
        """Facets are sought afresh whenever the runs have grown by half, and kept while they win."""
        count, dimension = data.points.u.shape
        winning = self.process is not None and self.process.facets is not None
        found, warp = [], smooth.hyper.warp
        measured = self.prober.facets(data)
        if measured is not None and measured.criterion(data) < np.inf:
            found.append(measured)
        settled = measured is not None and np.abs(measured.residuals(data)).mean() < ROUGH
        if not settled and count >= max(1.5 * self._size_at_search, 3 * dimension + 10):
            self._size_at_search = count
            found.append(cool(dense_start(data, warp, self.rng), data))
            if dimension > 3:
                found.append(cool(sparse_start(data, warp), data))
        if not settled and self._facets is not None and (winning or found):
            found.append(update(self._facets, data, self.rng))
        if not found:
            return []
        self._facets = facets = min(found, key=lambda facets: facets.criterion(data))
        if facets.planes.shape[1] < 2:
            return []
        data = evolve(data, points=facets.locate(data.points))
        starts = data.first_guesses(0, [facets.warp], self.rng)
        start = data.with_best_warp(starts + [self._faceted] * winning, [facets.warp])
        self._faceted = data.optimise(start, 20 if count < 250 else 12)[0]
        return [Process.condition(data, self._faceted, facets)]


def loss(process: Process, data: Likelihood) -> tuple[float, float]:
    """The typical left-out error near the limit state, in margin units and in warped units.

    A faceted process pays for the planes that were fitted to the same runs.
    """
    errors = np.abs(process.left_out_errors())
    slopes = np.exp(process.hyper.warp.log_slope(data.margin)) / process.spread
    near = (data.rank < 0.85) & ~data.tied
    typical = (
        np.mean(
            np.sqrt(
                errors[near]
                / slopes[near]
                / (np.abs(data.margin[near]) + typical_size(data.margin))
            )
        )
        ** 2
    )
    if process.facets is not None:
        typical *= 1.2 + 2 * process.facets.fitted_numbers / len(errors)
    return float(typical), float(np.sqrt(np.mean(errors[near] ** 2)))
