"""Subset simulation with adaptive conditional sampling."""

from typing import ClassVar

import attrs
import numpy as np
from scipy.special import log_ndtr, ndtri

from tailwise import (
    Array,
    Dependence,
    Evaluator,
    Indices,
    Interval,
    Mask,
    Outcomes,
    Sample,
    Sampler,
    check_design_size,
)

from .budget import check_level_probability, check_level_size, require_calls
from .chains import Chains, States
from .margins import BalancedMargin

_PLANNED_BETA = 6.0  # Calls are kept back for a failure probability down to 1e-9.
_SMALLEST = 1e-30
_FEWEST_FAMILIES = 3


@attrs.frozen(kw_only=True)
class Subset(Sampler):
    """Subset simulation: Markov chains walk into the tail.

    Each level holds the share `level_probability` of the one before. It needs no gradient and its
    cost does not depend on the number of inputs, but it follows the margin downhill, and can
    miss a failure mode that the margin does not lead to. Expect a factor of 2 from 1000 calls.

    level_probability: between 0.01 and 0.5.
    level_size: the calls a level. By default they are planned from the budget.
    """

    name: ClassVar[str] = "subset"
    citation: ClassVar[str] = (
        'Au and Beck, "Estimation of small failure probabilities in high dimensions by subset '
        'simulation"; Papaioannou, Betz, Zwirglmaier and Straub, "MCMC algorithms for subset '
        'simulation"'
    )

    level_probability: float = 0.1
    level_size: int | None = None

    def __attrs_post_init__(self) -> None:
        check_level_probability(self.level_probability)
        check_level_size(self.level_size, self.smallest_level)

    @property
    def smallest_level(self) -> int:
        return int(np.ceil(3 / self.level_probability))

    def check(self, dimension: int, budget: int) -> None:
        require_calls(self.name, self.level_size or self.smallest_level, budget)
        check_design_size(budget, dimension)

    def sample(self, evaluator: Evaluator, rng: np.random.Generator) -> Sample:
        self.check(evaluator.dimension, evaluator.remaining)
        walk = _Walk.start(self, evaluator, rng)
        while (threshold := walk.next_threshold()) is not None:
            walk.descend(threshold)
        return walk.finish()


@attrs.frozen(eq=False)
class _Families(Dependence):
    """The descendants of one first-level point are a cluster.

    So the error takes in the correlation within chains, between chains and between levels (Chan
    and Lai, "A general theory of particle filters in hidden Markov models and some applications").
    `deepest` marks the last level, if every event without a point must lie within it.
    """

    deepest: Mask | None = None

    def interval(self, weights: Array, event: Mask) -> Interval:
        plain = Dependence(clusters=self.clusters)
        if event.any() or self.deepest is None:
            return plain.interval(weights, event)
        return 0.0, plain.interval(weights, self.deepest)[1]


@attrs.define
class _Walk:
    """The current level, and the points that earlier levels left behind with their weights."""

    settings: Subset
    evaluator: Evaluator
    rng: np.random.Generator
    margin_of: BalancedMargin
    level: States
    probability: float = 1.0
    chains: Chains | None = None
    left: list[tuple[Outcomes, Array, Indices]] = attrs.field(factory=list)
    thresholds: list[float] = attrs.field(factory=list)

    @classmethod
    def start(cls, settings: Subset, evaluator: Evaluator, rng: np.random.Generator) -> "_Walk":
        pilot = settings.level_size or max(settings.smallest_level, evaluator.remaining // 10)
        u = rng.standard_normal((pilot, evaluator.dimension))
        outcomes = evaluator.evaluate(u)
        margin_of = BalancedMargin.of(outcomes)
        level = States(u, outcomes, margin_of(outcomes), np.arange(pilot))
        walk = cls(settings, evaluator, rng, margin_of, level)
        if settings.level_size is None:
            walk.grow(int((evaluator.remaining + pilot) / (1 + walk.levels_ahead())) - pilot)
        return walk

    def next_threshold(self) -> float | None:
        """None when this level is the last. On a plateau the level grows until it finds an edge."""
        while self.evaluator.remaining >= self.settings.smallest_level:
            margin = np.sort(self.level.margin)
            threshold = margin[max(round(self.settings.level_probability * len(margin)), 1) - 1]
            if self._is_deep_enough(threshold):
                return None
            if (margin <= threshold).mean() <= 0.5 + self.settings.level_probability:
                return float(threshold)
            if len(below := margin[margin < threshold]) and below[-1] > 0:
                return float(below[-1])
            if threshold < margin[-1] and not len(below):
                return float(threshold)
            self.grow(len(margin) // 2)
        return None

    def descend(self, threshold: float) -> None:
        """The points within the threshold seed the next level; the others stay as they are."""
        ahead = max(self.levels_ahead(), 1.0)
        inside = self.level.margin <= threshold
        self._leave(self.level.take(~inside))
        self.probability *= float(inside.mean())
        self.thresholds.append(threshold)
        self.level = self.level.take(inside)
        spread = 0.8 * self.chains.spread if self.chains else 0.6
        self.chains = Chains(self.level, threshold, spread, self.margin_of)
        planned = max(int(self.evaluator.remaining / ahead), self.settings.smallest_level)
        self.grow(self.settings.level_size or planned)

    def grow(self, calls: int) -> None:
        if (calls := min(calls, self.evaluator.remaining)) <= 0:
            return
        if self.chains is not None:
            more = self.chains.advance(calls, self.evaluator, self.rng)
        else:
            u = self.rng.standard_normal((calls, self.evaluator.dimension))
            outcomes = self.evaluator.evaluate(u)
            ancestors = len(self.level) + np.arange(calls)
            more = [States(u, outcomes, self.margin_of(outcomes), ancestors)]
        self.level = States.join([self.level, *more])

    def levels_ahead(self) -> float:
        """The levels still to come, from the line of the margin against its normal score."""
        shares = np.array([0.05, 0.4])
        low, high = np.quantile(self.level.margin, shares, method="inverted_cdf")
        z_low, z_high = ndtri(self.probability * shares)
        beta = _PLANNED_BETA
        if np.isfinite([low, high]).all() and low < high:
            beta = min(beta, (low - self._last_margin) * (z_high - z_low) / (high - low) - z_low)
        elif low <= 0:
            beta = -z_low
        log_wanted = min(log_ndtr(-beta), np.log(self._last_probability))
        levels = (log_wanted - np.log(self.probability)) / np.log(self.settings.level_probability)
        at_least = 2.0 if beta == _PLANNED_BETA else 0.0
        return max(float(levels) - 0.3, at_least)

    def finish(self) -> Sample:
        if self.settings.level_size is None:
            self.grow(self.evaluator.remaining)
        details = {"levels": len(self.left) + 1, "level_margins": self.thresholds}
        warnings = self._warnings()
        if not self.left:
            return Sample.from_outcomes(self.level.outcomes, warnings=warnings, details=details)
        self._leave(self.level)
        parts, weights, ancestors = zip(*self.left, strict=True)
        outcomes = Outcomes.concatenate(parts)
        deepest = np.arange(len(outcomes)) >= len(outcomes) - len(self.level)
        families = _Families(
            clusters=np.concatenate(ancestors), deepest=deepest if self._is_nested else None
        )
        return Sample.from_outcomes(
            outcomes,
            np.concatenate(weights),
            dependence=families,
            warnings=warnings,
            details=details,
        )

    def _leave(self, states: States) -> None:
        weights = np.full(len(states), self.probability / len(self.level))
        self.left.append((states.outcomes, weights, states.ancestors))

    def _is_deep_enough(self, threshold: float) -> bool:
        share = self.probability * self.settings.level_probability
        reached = threshold <= self._last_margin and share <= self._last_probability
        return reached or threshold == -np.inf or share < _SMALLEST

    @property
    def _last_probability(self) -> float:
        """The least probability for which a quantile is wanted in the tail that fails."""
        tail = self.evaluator.failure.tail
        return min((q.probability for q in self.evaluator.levels if q.tail == tail), default=1.0)

    @property
    def _last_margin(self) -> float:
        """The margin at the furthest threshold that is asked about."""
        further = np.array(() if self.margin_of.spreads else self.evaluator.question.thresholds)
        return float(self.evaluator.failure.governing.margin(further).min(initial=0.0))

    @property
    def _is_nested(self) -> bool:
        """Whether every event that will be asked about lies down the way that the chains went."""
        question, failure = self.evaluator.question, self.evaluator.failure
        if len(self.level.outcomes.responses) <= 1:
            return all(level.tail == failure.tail for level in question.levels)
        asks_more = question.levels or question.thresholds or question.response_thresholds
        return failure.system == "series" and not asks_more

    def _warnings(self) -> list[str]:
        margin = self.level.margin
        failing = margin <= 0
        if not failing.any() and (margin == margin.min()).mean() > 0.5:
            return [
                f"subset simulation stalled on a plateau of the margin, at {margin.min():.4g}; "
                "give a response that varies on the way to failure, or raise the budget"
            ]
        if not failing.any():
            return [
                f"the levels reached a probability of {self.probability:.2g} and a margin of "
                f"{margin.min():.4g}, but no failure; the bound holds only if a falling margin "
                "leads to every failure, so check with cross-entropy"
            ]
        if self.left and len(np.unique(self.level.ancestors[failing])) < _FEWEST_FAMILIES:
            return [
                "the failures descend from one or two first points, so a failure mode may have "
                "been lost and the interval is rough; raise the budget"
            ]
        return []
