"""The answer of one run of one method."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import attrs
import numpy as np
from scipy.special import ndtri

from tailwise.arrays import Array, Interval, Mask, frozen_sequence
from tailwise.distribution import Distribution
from tailwise.errors import BudgetExceeded, Declined, NotConverged
from tailwise.question import Level
from tailwise.reportable import Reportable
from tailwise.sample import Sample
from tailwise.verdicts import Verdict, judge

if TYPE_CHECKING:
    from tailwise.studies.results import Results

Status = Literal["ok", "bound", "not_converged", "declined", "error"]


def _optional_float(value: float | None) -> float | None:
    return None if value is None else float(value)


def _optional_interval(ends: Interval | None) -> Interval | None:
    return None if ends is None else (float(ends[0]), float(ends[1]))


def status_of(error: Exception) -> Status:
    """The status of a run or a fit that ended in this error."""
    if isinstance(error, Declined):
        return "declined"
    return "not_converged" if isinstance(error, NotConverged | BudgetExceeded) else "error"


def reliability_index(pf: float) -> float:
    """beta = -Phi^-1(pf)."""
    return 0.0 - float(ndtri(pf))


@attrs.frozen
class Quantile:
    """The response at a level. `value` is None, or an end infinite, where the runs cannot tell."""

    level: Level
    value: float | None = attrs.field(converter=_optional_float)
    interval: Interval | None = attrs.field(default=None, converter=_optional_interval)


@attrs.frozen
class Exceedance:
    """The probability beyond a further threshold."""

    threshold: float
    pf: float = attrs.field(converter=float)
    interval: Interval | None = attrs.field(default=None, converter=_optional_interval)


@attrs.frozen(kw_only=True)
class DesignPoint:
    """The most likely point of a failure mode.

    `physical` has the inputs by name, with a list for a block. `u` is the point in standard normal
    space, `beta` its signed distance, and `alpha` the sensitivity factors by coordinate name.
    """

    beta: float
    u: tuple[float, ...]
    physical: Mapping[str, Any]
    alpha: Mapping[str, float]
    response: str | None = None

    def by_coordinate(self) -> dict[str, float]:
        """`physical` under the names that `alpha` has, such as "a[0]" for a block."""
        values: dict[str, float] = {}
        for name, value in self.physical.items():
            if isinstance(value, list | tuple):
                values |= {f"{name}[{i}]": x for i, x in enumerate(value)}
            else:
                values[name] = value
        return values


@attrs.frozen(eq=False)
class Trace:
    """The first points that a method ran, in physical units, if there are one or two inputs."""

    names: tuple[str, ...]
    points: Array
    margin: Array
    crashed: Mask


def _floats(values: Any) -> Array:
    return np.asarray(values, dtype=float)


@attrs.frozen(kw_only=True, eq=False)
class DensityEvolution:
    """A response's distribution at each of `times`.

    `density[i, j]` is its average at `times[i]` over the cell centred on `values[j]`. Where there
    is no fit, as for a structure at rest, that row is NaN and the entry of `distributions` is None.
    `mean` and `std` are the runs' own. `kl` is each fit's divergence from a reference, if any.
    """

    response: str
    model: str
    times: Array = attrs.field(converter=_floats, repr=False)
    values: Array = attrs.field(converter=_floats, repr=False)
    density: Array = attrs.field(converter=_floats, repr=False)
    mean: Array = attrs.field(converter=_floats, repr=False)
    std: Array = attrs.field(converter=_floats, repr=False)
    kl: Array | None = attrs.field(
        default=None, converter=attrs.converters.optional(_floats), repr=False
    )
    distributions: tuple[Distribution | None, ...] = attrs.field(default=(), repr=False)
    warnings: tuple[str, ...] = attrs.field(default=(), converter=frozen_sequence)


@attrs.frozen(kw_only=True, eq=False)
class Estimate(Reportable):
    """A failure probability, and how far it can be trusted.

    `status` is `ok`; `bound` (no failure seen: pf is 0 and the interval ends at the upper bound);
    `not_converged`; `declined`; or `error`. For the last three the first warning gives the reason.
    `interval` is a 95 % interval. If `assumes_shape` is true, it leaves out the error of an assumed
    distribution shape. `sensitivities` are shares of importance by input, `responses` has an
    estimate for each named response, and `details` holds plain numbers, text and lists of them.

    A method fills in the fields down to `sample`; the study adds the rest. `kl` and `tail_ratios`
    are those of a `Divergence`, where the problem has a reference distribution or sample.
    `en1990` has the normal, lognormal and Gumbel design values, if the study asks for `design`.
    If it asks for no pf, that is None whatever the status.
    """

    pf: float | None = attrs.field(default=None, converter=_optional_float)
    interval: Interval | None = attrs.field(default=None, converter=_optional_interval)
    status: Status = "ok"
    warnings: tuple[str, ...] = attrs.field(default=(), converter=frozen_sequence)
    assumes_shape: bool = False
    distribution: Distribution | None = attrs.field(default=None, repr=False)
    quantiles: tuple[Quantile, ...] = attrs.field(default=(), converter=frozen_sequence, repr=False)
    thresholds: tuple[Exceedance, ...] = attrs.field(
        default=(), converter=frozen_sequence, repr=False
    )
    design_points: tuple[DesignPoint, ...] = attrs.field(
        default=(), converter=frozen_sequence, repr=False
    )
    sensitivities: Mapping[str, float] = attrs.field(factory=dict, repr=False)
    responses: Mapping[str, "Estimate"] = attrs.field(factory=dict, repr=False)
    details: Mapping[str, Any] = attrs.field(factory=dict, repr=False)
    sample: Sample | None = attrs.field(default=None, repr=False)

    problem: str = ""
    method: str = ""
    repeat: int = 0
    seed: int | None = None
    budget: int = 0
    calls: int = 0
    failed_calls: int = 0
    seconds: float = 0.0
    en1990: Mapping[str, float | None] = attrs.field(factory=dict, repr=False)
    trace: Trace | None = attrs.field(default=None, repr=False)
    kl: float | None = attrs.field(default=None, repr=False)
    tail_ratios: Mapping[float, float | None] = attrs.field(factory=dict, repr=False)
    evolution: Mapping[str, DensityEvolution] = attrs.field(factory=dict, repr=False)
    # The study's record without its runs, from which a report knows the problem and the settings.
    study: "Results | None" = attrs.field(default=None, repr=False)

    @property
    def beta(self) -> float | None:
        """The reliability index. It is infinite for a bound: see `beta_interval`."""
        return None if self.pf is None else reliability_index(self.pf)

    @property
    def beta_interval(self) -> Interval | None:
        if self.interval is None:
            return None
        return reliability_index(self.interval[1]), reliability_index(self.interval[0])

    @property
    def target_beta(self) -> float | None:
        return None if self.study is None else self.study.target_beta

    @property
    def verdict(self) -> Verdict | None:
        """Against the target beta, if there is one: "met", "not_met" or "undecided"."""
        return judge(self.status, self.pf, self.interval, self.target_beta)

    def with_warnings(self, *warnings: str) -> "Estimate":
        """A copy with these warnings added, each once."""
        return attrs.evolve(self, warnings=tuple(dict.fromkeys((*self.warnings, *warnings))))
