"""Margins to steer by. A system's own margin follows whichever response has the smallest units."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from tailwise import Array, Outcomes


@frozen
class BalancedMargin:
    """The system's margin with each response in units of its own spread. Its sign is unchanged."""

    spreads: Mapping[str, float]

    @classmethod
    def of(cls, outcomes: Outcomes) -> "BalancedMargin":
        margins = outcomes.margins
        return cls({name: _spread(m) for name, m in margins.items()} if len(margins) > 1 else {})

    def __call__(self, outcomes: Outcomes) -> Array:
        margins = outcomes.margins if self.spreads else {}
        if not margins:
            return outcomes.margin
        scaled = [margins[name] / spread for name, spread in self.spreads.items()]
        return (np.min if outcomes.failure.system == "series" else np.max)(scaled, axis=0)


def _spread(margin: Array) -> float:
    finite = margin[np.isfinite(margin)]
    if not len(finite):
        return 1.0
    low, middle = np.quantile(finite, [0.1, 0.5])
    return float(middle - low or finite.std() or abs(middle) or 1.0)
