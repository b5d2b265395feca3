"""The route for more inputs than a surrogate can take."""

import numpy as np
from attrs import evolve

from tailwise import Estimate, Evaluator, Sample, conclude


def screened_route(
    evaluator: Evaluator, rng: np.random.Generator, precision: float | None
) -> Estimate:
    sample = Sample.from_outcomes(evaluator.draw(evaluator.remaining, rng))
    estimate = conclude(sample, evaluator.question, rng)
    return evolve(estimate, details={"route": "monte-carlo", "assumes": "nothing"})
