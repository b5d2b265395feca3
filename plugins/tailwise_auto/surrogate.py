"""The surrogate of a whole problem: one process a component, joined as the system joins them."""

import numpy as np
from attrs import frozen

from tailwise_auto.arrays import Floats
from tailwise_auto.features import PhysicalView
from tailwise_auto.process import Process


@frozen
class Event:
    """margin <= offset, or with side -1, margin >= offset. The default is failure."""

    offset: float = 0.0
    side: int = 1

    def holds(self, margin: Floats) -> Floats:
        return (self.side * margin <= self.side * self.offset).astype(float)


@frozen(eq=False)
class Surrogate:
    view: PhysicalView
    processes: tuple[Process, ...]
    inflations: Floats
    parallel: bool

    def margin(self, u: Floats) -> Floats:
        means, _ = self._predict(u, with_sd=False)
        return self._join(np.array([p.margin(m) for p, m in zip(self.processes, means, strict=True)]))

    def gap(self, u: Floats, event: Event, doubt: float = 0.0) -> Floats:
        """Negative where the event is expected, giving it the benefit of `doubt` deviations."""
        means, sds = self._predict(u, with_sd=doubt != 0)
        return event.side * self._join(means - self._levels(event) - event.side * doubt * sds)

    def score(self, u: Floats, event: Event) -> Floats:
        """The number of standard deviations by which the event is not expected."""
        means, sds = self._predict(u, with_sd=True)
        return event.side * self._join((means - self._levels(event)) / sds)

    def _predict(self, u: Floats, with_sd: bool) -> tuple[Floats, Floats]:
        x = self.view(u)
        means, sds = zip(*(p.predict(u, x, with_sd) for p in self.processes), strict=True)
        return np.array(means), np.array(sds) * self.inflations[:, None]

    def _levels(self, event: Event) -> Floats:
        return np.array([[p.level(event.offset)] for p in self.processes])

    def _join(self, components: Floats) -> Floats:
        return components.max(axis=0) if self.parallel else components.min(axis=0)
