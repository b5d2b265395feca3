"""The learning rule: which runs to pay for, so that the surrogate gets the event right."""

import numpy as np
from attrs import define, evolve, field, frozen
from scipy import special

from tailwise import Array, Evaluator, Mask, Outcomes
from tailwise_auto.features import PhysicalView
from tailwise_auto.fitting import Fitter
from tailwise_auto.mixture import spread_out
from tailwise_auto.probes import Prober
from tailwise_auto.surrogate import Event, Surrogate
from tailwise_auto.survey import DOUBT, Survey, far_points
from tailwise_auto.threads import usual_threads
from tailwise_auto.training import Trainer

MOST_COMPONENTS = 24


@define(eq=False)
class Learner:
    """Holds every run paid for while learning, and the surrogate that they give."""

    evaluator: Evaluator
    rng: np.random.Generator
    view: PhysicalView
    u: Array
    crashes_fail: bool
    outcomes: list[Outcomes] = field(factory=list)
    trainers: list[Trainer] = field(factory=list)

    @classmethod
    def start(cls, evaluator: Evaluator, rng: np.random.Generator) -> "Learner":
        def to_physical(u: Array) -> Array:
            inputs = evaluator.to_physical(u)
            return np.column_stack([inputs[name] for name in evaluator.input_columns])

        view = PhysicalView.tabulate(to_physical, evaluator.dimension)
        no_runs = np.empty((0, evaluator.dimension))
        return cls(evaluator, rng, view, no_runs, evaluator.failed_runs != "safe")

    def with_crashes_failing(self) -> "Learner":
        other = Learner(self.evaluator, self.rng, self.view, self.u[:0], crashes_fail=True)
        outcomes = evolve(Outcomes.concatenate(self.outcomes), crashes_fail=True)
        for rows in np.array_split(np.arange(len(self.u)), 2):
            other.absorb(self.u[rows], outcomes.take(rows), np.zeros(len(rows), dtype=bool))
        return other

    @property
    def dimension(self) -> int:
        return self.evaluator.dimension

    @property
    def responses(self) -> list[str]:
        return list(self.outcomes[0].responses)

    @property
    def components(self) -> list[str]:
        return list(self.outcomes[0].margins)

    @property
    def margin(self) -> Array:
        return np.hstack([part.margin for part in self.outcomes])

    @property
    def error(self) -> float:
        return max(t.process.error if t.process else 1.0 for t in self.trainers)

    @property
    def surrogate(self) -> Surrogate | None:
        """None until the margin has been seen to vary."""
        ready = [(t.process, t.inflation) for t in self.trainers if t.process is not None]
        if not ready:
            return None
        processes, inflations = zip(*ready, strict=True)
        parallel = self.evaluator.failure.system == "parallel"
        return Surrogate(self.view, processes, np.array(inflations), parallel)

    def has_seen(self, event: Event) -> bool:
        return bool(event.holds(self.margin).any())

    def evaluate(self, u: Array) -> Outcomes:
        with usual_threads():
            return evolve(self.evaluator.evaluate(u), crashes_fail=self.crashes_fail)

    def draw(self, count: int) -> Outcomes:
        with usual_threads():
            return evolve(self.evaluator.draw(count, self.rng), crashes_fail=self.crashes_fail)

    def absorb(self, u: Array, outcomes: Outcomes, targeted: Mask) -> None:
        self.u = np.vstack([self.u, u])
        self.outcomes.append(outcomes)
        if not self.trainers:
            self.trainers = self._new_trainers(list(outcomes.margins.values()))
        margins = list(outcomes.margins.values())
        if len(margins) != len(self.trainers):
            margins = [outcomes.margin] * len(self.trainers)
        for trainer, margin in zip(self.trainers, margins, strict=True):
            trainer.add(u, margin, targeted)

    def _new_trainers(self, margins: list[Array]) -> list[Trainer]:
        """One a component, unless they are too many, or one has not been seen to vary."""
        all_vary = all(len(np.unique(margin[np.isfinite(margin)])) > 1 for margin in margins)
        count = len(margins) if all_vary and 0 < len(margins) <= MOST_COMPONENTS else 1
        capacity = int(min(300 + 15 * self.dimension, 750) / count**0.25)
        patience = int(np.digitize(self.evaluator.budget / (self.dimension + 2), [8, 22]))
        return [
            Trainer(self.view, capacity, Fitter(self.rng, Prober(self.view, patience)), self.u[:0])
            for _ in range(count)
        ]

    def survey(self, event: Event, chains: int) -> Survey:
        assert self.surrogate is not None
        hits = self.u[event.holds(self.margin) > 0]
        return Survey.of(self.surrogate, event, hits, chains, self.rng)

    def explore(self, count: int) -> None:
        """A Latin hypercube whose points are stretched by different factors to reach the tails."""
        strata = self.rng.permuted(np.tile(np.arange(count), (self.dimension, 1)), axis=1).T
        cube = (strata + self.rng.uniform(0.01, 0.99, strata.shape)) / count
        widest = np.interp(self.dimension, [2, 10, 40, 100], [2.8, 2.3, 1.7, 1.3])
        u = special.ndtri(cube) * np.linspace(1, widest, count)[:, None]
        self.absorb(u, self.evaluate(u), np.zeros(count, dtype=bool))

    def enrich(self, doubts: "Doubts", survey: Survey, count: int, scouting: float) -> None:
        """One batch: the most doubtful points, spread out, and a share of scouts."""
        wanted = count - int(scouting * count)
        aimed = doubts.points[spread_out(doubts.points, doubts.weights, wanted, self.rng, self.u)]
        u = np.vstack([aimed, self._scouts(survey.event, survey.probability, count - len(aimed))])
        self.absorb(u, self.evaluate(u), np.arange(len(u)) < len(aimed))

    def scout(self, event: Event, probability: float, count: int) -> bool:
        """Run scouts alone, and say whether any met the event against expectation."""
        u, surrogate = self._scouts(event, probability, count), self.surrogate
        outcomes = self.evaluate(u)
        unexpected = surrogate.gap(u, event, DOUBT) > 0 if surrogate else np.ones(len(u), bool)
        self.absorb(u, outcomes, np.zeros(len(u), dtype=bool))
        return bool(event.holds(outcomes.margin)[unexpected].any())

    def _scouts(self, event: Event, probability: float, count: int) -> Array:
        """Far points, away from earlier runs, where the surrogate does not expect the event.

        They look for failure modes that it knows nothing of, so its confidence is not consulted.
        """
        u = far_points(self.dimension, probability, 200 + 10 * count, self.rng)
        weights = np.ones(len(u))
        if (surrogate := self.surrogate) is not None:
            weights[surrogate.gap(u, event) <= 0] = 1e-3
        return u[spread_out(u, weights, count, self.rng, self.u[-2000:])]

    def probe(self, limit: int) -> None:
        """Measure facets while the one margin is poorly learnt, up to `limit` calls in all."""
        trainer, prober = self.trainers[0], self.trainers[0].fitter.prober
        if len(self.trainers) > 1 or self.dimension < 4 or not trainer.process or self.error < 0.06:
            return
        known, data = len(prober.probes), trainer.process.data
        while prober.is_worthwhile(limit - self.evaluator.calls, self.dimension):
            if not prober.probe_next(data, lambda u: self.evaluate(u).margin, self.rng):
                break
        if len(prober.probes) > known:
            trainer.refit(thorough=True)

    @property
    def hidden_factor(self) -> float:
        """How much larger an event may be, if probes found facets but could not afford them all."""
        process, prober = self.trainers[0].process, self.trainers[0].fitter.prober
        if process is None or process.error < 0.06 or len(prober.probes) < 2:
            return 1.0
        facets = prober.facets(process.data)
        if facets is None or facets.sign < 0 or prober.patience <= 0:
            return 1.0
        return 1 / max(0.1, float(np.mean(prober.unexplained(process.data, facets) == 0)))


@frozen(eq=False)
class Doubts:
    """Candidate runs, weighted by the chance that the surrogate has their sign wrong.

    `share` is the probability so misjudged, over that of the event.
    """

    points: Array
    weights: Array
    share: float

    @classmethod
    def of(cls, surrogate: Surrogate, survey: Survey) -> "Doubts":
        groups = [survey.expected.points, survey.possible.points, survey.outliers]
        chances = [
            special.ndtr(-np.abs(surrogate.score(g, survey.event))) for g in groups if len(g)
        ]
        doubtful = chances[1].mean() * survey.possible.probability * survey.possible.reached
        share = doubtful / survey.probability if survey.probability else np.inf
        if len(chances) > 2:
            share = max(share, 0.1 * chances[2].mean())
        weights = [k * (c + 1e-4) / len(c) for k, c in zip((1, 1, 0.6), chances, strict=False)]
        return cls(np.vstack(groups), np.hstack(weights), float(share))
