"""The surrogate of a whole problem: one process a component, joined as the system joins them."""

import numpy as np
from attrs import frozen

from tailwise import Array
from tailwise_auto.features import PhysicalView
from tailwise_auto.process import Process


@frozen
class Event:
    """margin <= offset, or with side -1, margin > offset. The default is failure."""

    offset: float = 0.0
    side: int = 1

    def holds(self, margin: Array) -> Array:
        return ((margin <= self.offset) == (self.side == 1)).astype(float)

    @property
    def complement(self) -> "Event":
        return Event(self.offset, -self.side)


@frozen(eq=False)
class Surrogate:
    view: PhysicalView
    processes: tuple[Process, ...]
    inflations: Array
    parallel: bool

    def margin(self, u: Array) -> Array:
        means, _ = self._predict(u, with_sd=False)
        return self._join(
            np.array([p.margin(m) for p, m in zip(self.processes, means, strict=True)])
        )

    def gap(self, u: Array, event: Event, doubt: float = 0.0) -> Array:
        """Negative where the event is expected, giving it the benefit of `doubt` deviations."""
        means, sds = self._predict(u, with_sd=doubt != 0)
        return event.side * self._join(means - self._levels(event) - event.side * doubt * sds)

    def score(self, u: Array, event: Event) -> Array:
        """The number of standard deviations by which the event is not expected."""
        means, sds = self._predict(u, with_sd=True)
        return event.side * self._join((means - self._levels(event)) / sds)

    def governing(self, u: Array, names: list[str]) -> str | None:
        """The component of a series system that fails at a point of its limit surface."""
        if self.parallel or len(names) < 2 or len(names) != len(self.processes):
            return None
        means, _ = self._predict(u[None], with_sd=False)
        return names[int(np.argmin(means - self._levels(Event())))]

    def _predict(self, u: Array, with_sd: bool) -> tuple[Array, Array]:
        x = self.view(u)
        means, sds = zip(*(p.predict(u, x, with_sd) for p in self.processes), strict=True)
        return np.array(means), np.array(sds) * self.inflations[:, None]

    def _levels(self, event: Event) -> Array:
        return np.array([[p.level(event.offset)] for p in self.processes])

    def _join(self, components: Array) -> Array:
        return components.max(axis=0) if self.parallel else components.min(axis=0)
