"""A large importance sample on the surrogate, around an event and its doubtful border."""

import numpy as np
from attrs import frozen
from scipy import special

from tailwise import Array
from tailwise_auto.mixture import Mixture, effective_size
from tailwise_auto.surrogate import Event, Surrogate
from tailwise_auto.survey import Survey

BLOCK = 4000
REACH = 8.0


@frozen(eq=False)
class Population:
    """An importance sample, with the surrogate's score at each point."""

    u: Array
    weights: Array
    scores: Array

    @classmethod
    def draw(
        cls,
        mixture: Mixture,
        surrogate: Surrogate,
        event: Event,
        sizes: tuple[int, int],
        error: float,
        rng: np.random.Generator,
    ) -> "Population":
        """Between the two `sizes`: enough for the surrogate's probability to have this error."""
        blocks: list[tuple[Array, Array, Array]] = []
        size = sizes[0]
        while len(blocks) * BLOCK < size:
            u, ratios = mixture.draw(BLOCK, rng)
            blocks.append((u, ratios, surrogate.score(u, event)))
            if len(blocks) == 1 and (terms := ratios * (blocks[0][2] <= 0)).any():
                size = int(np.clip((terms.std() / terms.mean() / error) ** 2, *sizes))
        u, ratios, scores = map(np.concatenate, zip(*blocks, strict=True))
        return cls(u, ratios / len(u), scores)

    @property
    def expected(self) -> Array:
        return self.weights * (self.scores <= 0)

    def reach(self) -> float:
        """The score up to which the probability is at most a few times the event's.

        Runs spread over much more than that would each be unlikely to find anything.
        """
        order = np.argsort(self.scores)
        edge = np.searchsorted(np.cumsum(self.weights[order]), REACH * self.expected.sum())
        return float(self.scores[order[min(edge, len(order) - 1)]]) if self.expected.any() else 3.0

    def wrong_sign(self) -> Array:
        """The chance of a wrong sign: heavy-tailed at first, since deviations are estimates."""
        steepness = np.where(self.scores > 0, max(1, 2.5 / max(self.reach(), 1e-3)), 1)
        size = np.minimum(np.abs(self.scores) * steepness, 100)
        return special.expit(-1.7 * size) * np.exp(-((size / 3.5) ** 4))


def adapt_mixture(surrogate: Surrogate, survey: Survey, rng: np.random.Generator) -> Mixture:
    """Fit to the survey's points, twice to the mixture's own weighted draws, then reweight."""
    groups = [survey.expected.points, survey.possible.points, survey.outliers]
    shares = [np.full(len(g), k / max(len(g), 1)) for k, g in zip((2, 1, 1), groups, strict=True)]
    mixture = Mixture.fit(np.vstack(groups), np.hstack(shares), rng, correlation=4)
    for last in (False, False, True):
        drawn = Population.draw(mixture, surrogate, survey.event, (BLOCK, BLOCK), 1.0, rng)
        if np.count_nonzero(drawn.expected) < 30:
            break
        doubtful = drawn.weights * np.sqrt(drawn.wrong_sign())
        weights = drawn.expected + doubtful * min(
            1, drawn.expected.sum() / (doubtful.sum() + 1e-300)
        )
        inside = (drawn.scores < 4) & (weights > 1e-9 * weights.max())
        if last:
            return mixture.reweighted(drawn.u[inside], weights[inside])
        weights = tempered(weights[inside])
        outliers = np.full(len(survey.outliers), 0.04 * weights.sum() / max(len(groups[2]), 100))
        points = np.vstack([drawn.u[inside], survey.outliers])
        mixture = Mixture.fit(points, np.hstack([weights, outliers]), rng)
    return mixture


def tempered(weights: Array) -> Array:
    """Flattened until they are worth a fair number of points, so that a fit cannot collapse."""
    while effective_size(weights) < 0.15 * len(weights):
        weights = weights**0.85
    return weights
