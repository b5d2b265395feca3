"""The five extension points. Each base class's docstring is its whole contract."""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import attrs
import numpy as np

from tailwise.arrays import Array, Tail
from tailwise.distribution import Distribution
from tailwise.errors import InputError
from tailwise.estimates import Estimate
from tailwise.options import construct
from tailwise.sample import Sample

if TYPE_CHECKING:
    from tailwise.evaluation.evaluator import Evaluator
    from tailwise.problem import Problem

MAX_DESIGN_SIZE = 200_000_000


class Component(ABC):
    """A named piece of a plugin: an `attrs.frozen(kw_only=True)` class whose fields are options.

    Every option has a default, and a bad value raises `InputError` on construction. A component
    keeps no data and can be pickled. The first line of its docstring is what `tailwise list` shows.
    """

    name: ClassVar[str]
    citation: ClassVar[str] = ""


def options_of(component: Component) -> dict[str, tuple[Any, Any]]:
    """The value and the default of each option."""
    fields = [*getattr(component, "__attrs_attrs__", ())]
    fields += dataclasses.fields(component) if dataclasses.is_dataclass(component) else ()
    return {f.name: (getattr(component, f.name), f.default) for f in fields if f.init}


def check_design_size(points: int, dimension: int) -> None:
    """For `check`, in a design that needs all its points at once: refuse one that is too large."""
    if points * dimension > MAX_DESIGN_SIZE:
        raise InputError(
            f"a design of {points:,} points x {dimension:,} inputs is past the limit of "
            f"{MAX_DESIGN_SIZE:,} numbers; lower the budget or use monte-carlo"
        )


class Sampler(Component):
    """Chooses points of standard normal space, and gives their responses as a weighted sample.

    It takes all its randomness from `rng`, and runs at most `evaluator.remaining` points, in
    batches as large as it can. The weighted sample stands for the whole distribution, or states its
    `gap`. It raises `Declined` if it does not apply, and `NotConverged` if it gets nowhere.
    `adaptive` is false only if neither points nor weights depend on any response.
    """

    adaptive: ClassVar[bool] = True

    def check(self, dimension: int, budget: int) -> None:
        """Before any run of a study: `InputError` stops the study, `Declined` only this sampler."""

    @abstractmethod
    def sample(self, evaluator: Evaluator, rng: np.random.Generator) -> Sample: ...


class MomentEstimator(Component):
    """Computes one `kind` of moments from a sample, honouring its weights.

    Estimators of one kind return the same type. The default of a kind is the one named after it.
    """

    kind: ClassVar[str]

    @abstractmethod
    def estimate(self, sample: Sample, tail: Tail) -> Any: ...


# Neither frozen nor compared by value, since a dataclass or a plain class would inherit both.
@attrs.define(kw_only=True, slots=False, eq=False, on_setattr=attrs.setters.NO_OP)
class DistributionModel(Component):
    """Fits a distribution to moments of the kind `moments`, or to the `Sample` if that is None.

    `tail` is the side that matters. The model honours weights, and its result does not depend on
    the response's units. It raises `Declined` with the reason and the remedy if it does not apply,
    and `NotConverged` if its solver fails. The option `estimator` picks any estimator of the kind.

    The core gets the interval from `resamples` refits. If `assumes_shape` is false, the
    distribution is the sample's own, and the core counts points instead. If `copies_body` is
    true, its body follows the sample whatever that is, so a test of fit says nothing of it.
    """

    moments: ClassVar[str | None] = None
    assumes_shape: ClassVar[bool] = True
    copies_body: ClassVar[bool] = False
    resamples: ClassVar[int] = 200

    estimator: str | MomentEstimator | None = None

    @abstractmethod
    def fit(self, moments: Any, tail: Tail) -> Distribution: ...

    def refit(self, moments: Any, tail: Tail, start: Distribution) -> Distribution:
        """Fit to a resample. `start` is the fit to the sample itself, for a warm start."""
        return self.fit(moments, tail)


# attrs takes the default off the class, and a subclass with an __init__ of its own needs it.
DistributionModel.estimator = None


class Method(Component):
    """Estimates a failure probability in a way that does not split into a sampler and a model.

    It has a sampler's duties, and answers `evaluator.question`. A crashed run reaches it as an
    infinite margin. Unless `handles_failed_runs` says that its interval covers either outcome of
    such runs, the core opens the interval on the doubtful side. Unless it `gives_quantiles`, it
    declines a study that asks for nothing else.
    """

    handles_failed_runs: ClassVar[bool] = False
    gives_quantiles: ClassVar[bool] = False

    def check(self, dimension: int, budget: int) -> None:
        """Before any run of a study: `InputError` stops the study, `Declined` only this method."""

    @abstractmethod
    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> Estimate: ...


class LimitState(Component):
    """The user's model. It is selected by the key `name` in a study file's [limit_state] table.

    `evaluate` gets arrays by name, of shape (points,), or (points, size) for a block. It returns an
    array of shape (points,), or such arrays by name; a named one may be (points, times). A run
    fails by giving NaN or by raising. If it is not `vectorized`, it gets one point at a time.
    """

    @classmethod
    def from_table(cls, table: Mapping[str, Any], folder: Path) -> Self:
        """Build it from the table, without the thresholds. Paths are relative to `folder`."""
        return construct(cls, table, "key")

    @classmethod
    def example(cls) -> Problem | None:
        """A small problem that uses it, for `tailwise check`."""
        return None

    @property
    def vectorized(self) -> bool:
        return True

    @property
    def batch_size(self) -> int | None:
        """The most points for a vectorized call, if it is limited. Workers share whole calls."""
        return None

    @property
    def kill_after(self) -> float | None:
        """Seconds after which a call is ended from outside. It then runs in a local worker."""
        return None

    @property
    def response_names(self) -> Sequence[str] | None:
        """The names of the responses, if they are named and known before any run."""
        return None

    def check(self, shapes: Mapping[str, tuple[int, ...]]) -> None:
        """Raise `InputError` if it cannot take these inputs: () each, or (size,) for a block."""

    def describe(self) -> str:
        """The model in a line, for reports."""
        return self.name

    def fingerprint(self) -> str | None:
        """Text that changes whenever the model does. With None, its runs cannot be stored."""
        return None

    def interrupt(self) -> None:
        """End the runs that other threads have in progress, if that can be done."""

    @abstractmethod
    def evaluate(self, inputs: Mapping[str, Array]) -> Array | Mapping[str, Array]: ...
