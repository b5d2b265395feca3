"""The estimator: the surrogate's probability, corrected without bias by true runs.

    P = sum_i w_i s_i + sum_{i run} w_i (t_i - s_i) / q_i

The i are a large importance sample with weights w; s and t say whether the surrogate and the true
model give the event, and q > 0 is the chance that point i is run.
"""

import numpy as np
from attrs import frozen
from scipy import special

from tailwise_auto.arrays import Floats, Indices
from tailwise_auto.mixture import Mixture, effective_size
from tailwise_auto.surrogate import Event, Surrogate
from tailwise_auto.survey import Survey

DEFENSIVE_SHARE = 0.25
BLOCK = 5000


@frozen(eq=False)
class Population:
    """An importance sample, with the surrogate's score at each point."""

    u: Floats
    weights: Floats
    scores: Floats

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
        blocks: list[tuple[Floats, Floats, Floats]] = []
        size = sizes[0]
        while len(blocks) * BLOCK < size:
            u, ratios = mixture.draw(BLOCK, rng)
            blocks.append((u, ratios, surrogate.score(u, event)))
            if len(blocks) == 1 and (terms := ratios * (blocks[0][2] <= 0)).any():
                size = int(np.clip((terms.std() / terms.mean() / error) ** 2, *sizes))
        u, ratios, scores = map(np.concatenate, zip(*blocks, strict=True))
        return cls(u, ratios / len(u), scores)

    @property
    def expected(self) -> Floats:
        return self.weights * (self.scores <= 0)

    @property
    def wrong_sign(self) -> Floats:
        """The chance of a wrong sign: heavy-tailed at first, since deviations are estimates."""
        size = np.minimum(np.abs(self.scores), 100)
        return special.expit(-1.7 * size) * np.exp(-((size / 4) ** 4))


def adapt_mixture(surrogate: Surrogate, survey: Survey, rng: np.random.Generator) -> Mixture:
    """Fit to the survey's points, then twice to the mixture's own weighted draws."""
    groups = [survey.expected.points, survey.possible.points, survey.outliers]
    shares = [np.full(len(g), k / max(len(g), 1)) for k, g in zip((2, 1, 1), groups, strict=True)]
    mixture = Mixture.fit(np.vstack(groups), np.hstack(shares), rng, correlation=3)
    for _ in range(2):
        drawn = Population.draw(mixture, surrogate, survey.event, (BLOCK, BLOCK), 1.0, rng)
        targets = [drawn.expected, drawn.weights * np.sqrt(drawn.wrong_sign) * (drawn.scores < 3)]
        if min(np.count_nonzero(target) for target in targets[:1]) < 30:
            break
        total = targets[0].sum()
        weights = targets[0] + targets[1] * min(1, total / max(targets[1].sum(), 1e-300))
        inside = weights > 0
        weights = tempered(weights[inside])
        outliers = np.full(len(survey.outliers), 0.04 * weights.sum() / max(len(groups[2]), 100))
        points = np.vstack([drawn.u[inside], survey.outliers])
        mixture = Mixture.fit(points, np.hstack([weights, outliers]), rng)
    return mixture


def tempered(weights: Floats) -> Floats:
    """Flattened until they are worth a fair number of points, so that a fit cannot collapse."""
    while effective_size(weights) < 0.15 * len(weights):
        weights = weights**0.85
    return weights


@frozen(eq=False)
class Plan:
    """Which points of a population to run, in the order of their scores, and with what chance."""

    population: Population
    chances: Floats
    chosen: Indices

    @classmethod
    def draw(cls, population: Population, count: int, rng: np.random.Generator) -> "Plan":
        """Systematic sampling along the score, which stratifies by it."""
        chances = inclusion_chances(preference(population), count)
        order = np.argsort(population.scores)
        edges = np.cumsum(chances[order])
        marks = (rng.random() + np.arange(count)) * edges[-1] / count
        return cls(population, chances, order[np.searchsorted(edges, marks)])

    @property
    def u(self) -> Floats:
        return self.population.u[self.chosen]


def typical_weight(population: Population) -> float:
    inside = population.expected
    if not inside.any():
        inside = population.weights * (population.scores <= np.quantile(population.scores, 0.3))
    return float(inside @ (inside / inside.sum()))


def preference(population: Population) -> Floats:
    """w sqrt(chance of a wrong sign) minimises the variance; a share ignores the surrogate."""
    typical = typical_weight(population)
    aimed = np.minimum(population.weights * np.sqrt(population.wrong_sign), 30 * typical)
    blind = np.minimum(population.weights, np.where(population.scores <= 0, np.inf, 2 * typical))
    blind = np.maximum(blind, 1e-3 * typical)
    # A surrogate that doubts little needs few aimed runs.
    share = min(1 - DEFENSIVE_SHARE, 20 * aimed.sum() / blind.sum())
    return share * aimed / max(aimed.sum(), 1e-300) + (1 - share) * blind / blind.sum()


def inclusion_chances(preferences: Floats, count: int) -> Floats:
    """Proportional to the preferences, at most 1, and summing to `count`."""
    chances = preferences * count / preferences.sum()
    while chances.max() > 1:
        sure = chances >= 1
        chances = np.where(sure, 1, chances * (count - sure.sum()) / chances[~sure].sum())
    return chances


@frozen
class Check:
    """One unbiased estimate, from `runs` true runs, and what is known of its variance.

    `observed` is the correction's variance as the runs show it, and `foreseen` as the surrogate
    expected it. `quantum` is what one more wrong sign, at a point picked at random, would change.
    """

    runs: int
    wrong: int
    hits: int
    surrogate: float
    corrected: float
    direct: float
    integration: float
    observed: float
    foreseen: float
    quantum: float

    @classmethod
    def of(cls, plan: Plan, happened: Floats) -> "Check":
        population, chosen = plan.population, plan.chosen
        expected, stakes = population.expected, population.weights / plan.chances
        terms = stakes[chosen] * (happened - (population.scores[chosen] <= 0))
        at_risk = population.weights * special.ndtr(-np.abs(population.scores))
        exposed = expected if expected.any() else np.minimum(population.weights, typical_weight(population))
        return cls(
            runs=len(chosen),
            wrong=int(np.count_nonzero(terms)),
            hits=int(happened.sum()),
            surrogate=float(expected.sum()),
            corrected=float(expected.sum() + terms.sum()),
            direct=float(stakes[chosen] @ happened),
            integration=float(len(expected) * expected.var()),
            observed=float(np.sum(np.diff(terms, prepend=0, append=0) ** 2) / 2),
            foreseen=float(at_risk @ np.minimum(stakes, stakes[chosen].max())),
            quantum=float(exposed @ stakes / exposed.sum()),
        )


@frozen
class Verdict:
    """Checks of one surrogate, pooled in proportion to their runs."""

    checks: tuple[Check, ...]

    def total(self, name: str, power: int = 1) -> float:
        runs = np.array([check.runs for check in self.checks])
        return float((runs / runs.sum()) ** power @ [getattr(c, name) for c in self.checks])

    @property
    def probability(self) -> float:
        """Where the correction cancels most of the surrogate's value, the runs speak alone."""
        corrected = self.total("corrected")
        sound = corrected > 0.2 * self.total("surrogate")
        return min(1.0, corrected if sound else self.total("direct"))

    @property
    def error(self) -> float:
        observed, foreseen = self.total("observed", 2), self.total("foreseen", 2)
        wrong = sum(check.wrong for check in self.checks)
        correction = max(observed, (wrong * observed + 4 * foreseen) / (wrong + 4))
        unseen = (0.6 * self.total("quantum") / len(self.checks)) ** 2
        return float(np.sqrt(self.total("integration", 2) + correction + unseen))

    @property
    def interval(self) -> tuple[float, float]:
        p = self.probability
        if p == 0:
            return 0.0, min(1.0, 3 * max(self.error, self.total("quantum")))
        spread = 2.1 * self.error / p
        return p / (1 + spread + spread**2 / 2), min(1.0, p * (1 + spread + spread**2 / 2))

    @property
    def half_width(self) -> float:
        low, high = self.interval
        return (high - low) / 2 / self.probability if self.probability else np.inf
