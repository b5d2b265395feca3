"""Points drawn by radius, and their weights as a sample stratified by concentric shells."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from attrs import frozen

from tailwise import (
    Array,
    Dependence,
    Evaluator,
    Interval,
    Mask,
    Outcomes,
    Sample,
    binomial_interval,
)

from .sphere import Sphere


@frozen(eq=False)
class Draw:
    sphere: Sphere
    radii: Array
    outcomes: Outcomes

    @classmethod
    def run(
        cls,
        sphere: Sphere,
        law: Callable[[Array], Array],
        count: int,
        evaluator: Evaluator,
        rng: np.random.Generator,
    ) -> "Draw":
        """Run points whose radii follow `law`, in directions that are uniform on the sphere."""
        radii = law(rng.uniform(1e-16, 1, count))
        return cls(sphere, radii, evaluator.draw(count, rng, _AtRadii(radii, sphere.dimension)))

    @property
    def failing_radii(self) -> Array:
        return self.radii[self.outcomes.failing]


@frozen(eq=False)
class _AtRadii:
    radii: Array
    dimension: int

    def __call__(self, rng: np.random.Generator, start: int, stop: int) -> Array:
        z = rng.standard_normal((stop - start, self.dimension))
        return z * (self.radii[start:stop] / np.linalg.norm(z, axis=1))[:, None]


@frozen(eq=False, kw_only=True)
class _Shells(Dependence):
    """The few points inside the sphere bound nothing, so the method assumes it free of failure.

    `cleared` marks the points of that assumption: the failures, unless they touch the sphere. Any
    other event, such as one response of a parallel system, may hold `hidden` more probability
    inside than those few points show.
    """

    outer_weight: float
    cleared: Mask
    hidden: float

    def interval(self, weights: Array, event: Mask) -> Interval:
        if not event.any():
            return binomial_interval(0, 1 / self.outer_weight)
        low, high = Dependence(self.strata).interval(weights, event)
        if (event & ~self.cleared).any():
            high = max(high, min(float(weights[event].sum()) + self.hidden, 1.0))
        return low, high


def weighted_sample(
    draws: Sequence[Draw],
    *,
    cuts_failure: bool,
    warnings: Sequence[str],
    details: Mapping[str, float],
) -> Sample:
    """A shell's points share its probability. With one sphere that is Eq. 14, V_s N_f / N_s."""
    outcomes = Outcomes.concatenate([draw.outcomes for draw in draws])
    last = draws[-1].sphere
    if last.radius == 0:
        return Sample.from_outcomes(outcomes, warnings=warnings, details=details)
    spheres = sorted({draw.sphere for draw in draws}, key=lambda sphere: sphere.radius)
    radii = np.concatenate([draw.radii for draw in draws])
    shells = np.searchsorted([sphere.radius for sphere in spheres], radii, side="right")
    masses = np.array([last.inside, *-np.diff([*(sphere.outside for sphere in spheres), 0.0])])
    counts = np.bincount(shells, minlength=len(masses))
    weights = masses[shells] / counts[shells]
    dependence = _Shells(
        shells,
        outer_weight=weights[shells > 0].max(),
        cleared=outcomes.failing & (not cuts_failure),
        hidden=last.inside * binomial_interval(0, max(counts[0], 1))[1],
    )
    return Sample.from_outcomes(
        outcomes, weights, dependence=dependence, warnings=warnings, details=details
    )
