"""The learning rule: which runs to pay for, so that the surrogate gets the event right."""

import numpy as np
import scipy
from attrs import define, frozen
from scipy import special

from tailwise_auto.arrays import Flags, Floats
from tailwise_auto.features import PhysicalView
from tailwise_auto.mixture import spread_out
from tailwise_auto.surrogate import Event, Surrogate
from tailwise_auto.survey import Survey, far_points
from tailwise_auto.training import Trainer

MOST_COMPONENTS = 24


@define(eq=False)
class Learner:
    """Holds every run paid for while learning, and the surrogate that they give."""

    evaluator: object
    rng: np.random.Generator
    view: PhysicalView
    u: Floats
    margin: Floats
    trainers: list[Trainer]

    @classmethod
    def start(cls, evaluator, rng: np.random.Generator) -> "Learner":
        view = PhysicalView.tabulate(evaluator.to_physical, evaluator.dimension)
        return cls(evaluator, rng, view, np.empty((0, evaluator.dimension)), np.empty(0), [])

    @property
    def surrogate(self) -> Surrogate | None:
        """None until the margin has been seen to vary."""
        ready = [(t.process, t.inflation) for t in self.trainers if t.process is not None]
        if not ready:
            return None
        processes, inflations = zip(*ready, strict=True)
        return Surrogate(self.view, processes, np.array(inflations), self.evaluator.parallel)

    def run(self, u: Floats, targeted: Flags) -> None:
        self.absorb(u, self.evaluator.evaluate(u), targeted)

    def absorb(self, u: Floats, outcomes, targeted: Flags) -> None:
        margins = outcomes.margins
        if margins.shape[1] > MOST_COMPONENTS:
            margins = outcomes.margin[:, None]
        if not self.trainers:
            capacity = int(np.clip(300 + 15 * u.shape[1], 0, 750) / margins.shape[1] ** 0.25)
            self.trainers = [Trainer(self.view, capacity, self.rng, u[:0]) for _ in margins.T]
        self.u, self.margin = np.vstack([self.u, u]), np.hstack([self.margin, outcomes.margin])
        for trainer, margin in zip(self.trainers, margins.T, strict=True):
            trainer.add(u, margin, targeted)

    def survey(self, event: Event, chains: int) -> Survey:
        assert self.surrogate is not None
        hits = self.u[event.holds(self.margin) > 0]
        return Survey.of(self.surrogate, event, hits, chains, self.rng)

    def explore(self, count: int) -> None:
        """A Latin hypercube whose points are stretched by different factors to reach the tails."""
        dimension = self.u.shape[1]
        cube = scipy.stats.qmc.LatinHypercube(dimension, rng=self.rng).random(count)
        widest = np.interp(dimension, [2, 10, 40, 100], [2.8, 2.3, 1.7, 1.3])
        stretch = np.linspace(1, widest, count)[:, None]
        self.run(special.ndtri(cube) * stretch, np.zeros(count, dtype=bool))

    def scouts(self, event: Event, probability: float, count: int) -> Floats:
        """Far points, away from earlier runs, where the surrogate does not expect the event.

        They look for failure modes that it knows nothing of, so its confidence is not consulted.
        """
        u = far_points(self.u.shape[1], probability, 200 + 10 * count, self.rng)
        weights = np.ones(len(u))
        if (surrogate := self.surrogate) is not None:
            weights[surrogate.gap(u, event) <= 0] = 1e-3
        return u[spread_out(u, weights, count, self.rng, self.u[-2000:])]


@frozen(eq=False)
class Doubts:
    """Candidate runs, weighted by the chance that the surrogate has their sign wrong.

    `share` is the probability so misjudged, over that of the event.
    """

    points: Floats
    weights: Floats
    share: float

    @classmethod
    def of(cls, surrogate: Surrogate, survey: Survey) -> "Doubts":
        groups = [survey.expected.points, survey.possible.points, survey.outliers]
        chances = [special.ndtr(-np.abs(surrogate.score(g, survey.event))) for g in groups if len(g)]
        doubtful = chances[1].mean() * survey.possible.probability * survey.possible.reached
        share = doubtful / survey.probability if survey.probability else np.inf
        if len(chances) > 2:
            share = max(share, 0.1 * chances[2].mean())
        weights = [k * (c + 1e-4) / len(c) for k, c in zip((1, 1, 0.6), chances, strict=False)]
        return cls(np.vstack(groups), np.hstack(weights), float(share))

    def choose(self, count: int, learner: Learner) -> Floats:
        return self.points[spread_out(self.points, self.weights, count, learner.rng, learner.u)]
