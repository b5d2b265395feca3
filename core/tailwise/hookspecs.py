"""Every hook. A plugin is a module in the entry-point group `tailwise` that implements some."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import attrs
import pluggy

from tailwise.contracts import DistributionModel, LimitState, Method, MomentEstimator, Sampler
from tailwise.distribution import Distribution

if TYPE_CHECKING:
    from tailwise.problem import Problem

hookspec = pluggy.HookspecMarker("tailwise")
hookimpl = pluggy.HookimplMarker("tailwise")


@attrs.frozen
class Benchmark:
    """A problem with a reference value. `build` is called only when it is asked for."""

    name: str
    build: Callable[[], Problem]
    summary: str = ""


@attrs.frozen
class Family:
    """A distribution for inputs. The keyword parameters of `build` are the keys of a study file."""

    name: str
    build: Callable[..., Distribution]
    summary: str = ""


@hookspec
def tailwise_samplers() -> Iterable[type[Sampler]]:
    """Sampler classes."""
    return ()


@hookspec
def tailwise_estimators() -> Iterable[type[MomentEstimator]]:
    """Moment estimator classes."""
    return ()


@hookspec
def tailwise_models() -> Iterable[type[DistributionModel]]:
    """Distribution model classes."""
    return ()


@hookspec
def tailwise_limit_states() -> Iterable[type[LimitState]]:
    """Limit state classes."""
    return ()


@hookspec
def tailwise_methods() -> Iterable[type[Method]]:
    """Method classes."""
    return ()


@hookspec
def tailwise_benchmarks() -> Iterable[Benchmark]:
    """Benchmark problems."""
    return ()


@hookspec
def tailwise_families() -> Iterable[Family]:
    """Further distributions for inputs."""
    return ()
