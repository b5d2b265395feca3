"""What a result keeps of its problems and methods, so that it can be read without them."""

import platform
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import scipy

from tailwise.contracts import Component, Method, options_of
from tailwise.distribution import Distribution
from tailwise.failure import Failure
from tailwise.inference.pairing import Pair
from tailwise.inputs.space import Input
from tailwise.inputs.wrappers import Block, FromScipy
from tailwise.problem import Problem, Reference
from tailwise.registry import registry


@attrs.frozen(kw_only=True)
class ProblemRecord:
    """`inputs` describes each input in a line. `moments` has the mean and std, where known."""

    description: str
    dimension: int
    inputs: Mapping[str, str]
    correlation: tuple[tuple[str, str, float], ...]
    limit_state: str
    failure: Failure
    reference: Reference | None
    moments: Mapping[str, Sequence[float | None]] = attrs.field(factory=dict)


@attrs.frozen(kw_only=True)
class ComponentRecord:
    name: str
    citation: str
    options: Mapping[str, Any]


def record_problem(problem: Problem) -> ProblemRecord:
    return ProblemRecord(
        description=problem.description,
        dimension=problem.dimension,
        inputs={name: str(given) for name, given in problem.inputs.items()},
        correlation=tuple((*pair, float(value)) for pair, value in problem.correlation.items()),
        limit_state=problem.limit_state.describe(),
        failure=problem.failure,
        reference=problem.reference,
        moments={name: found for name, x in problem.inputs.items() if (found := _moments(x))},
    )


def _moments(given: Input) -> tuple[float, float] | None:
    """Of tailwise's own families alone: the others' may be slow to find, or may not exist."""
    element = given.element if isinstance(given, Block) else given
    if not isinstance(element, Distribution) or isinstance(element, FromScipy):
        return None
    if type(element).std is Distribution.std:
        return None
    with np.errstate(all="ignore"):
        return float(element.mean()), float(element.std())


def record_method(method: Method) -> tuple[ComponentRecord, ...]:
    """The method, or the sampler, model and estimator of a pair."""
    if isinstance(method, Pair):
        return record_components(method.sampler, method.model, method.model.estimator)
    return record_components(method)


def record_components(*parts: object) -> tuple[ComponentRecord, ...]:
    return tuple(_record(part) for part in parts if isinstance(part, Component))


def _record(component: Component) -> ComponentRecord:
    options = {k: value for k, (value, _) in options_of(component).items() if k != "estimator"}
    return ComponentRecord(name=component.name, citation=component.citation, options=options)


def sources_of(methods: Mapping[str, tuple[ComponentRecord, ...]]) -> dict[str, str]:
    """For each method, a name for what chose its points, which the pairs of a sampler share."""
    names: dict[str, str] = {}
    for label, parts in methods.items():
        plain = parts[0].name
        names.setdefault(repr(parts[0]), label if plain in names.values() else plain)
    return {label: names[repr(parts[0])] for label, parts in methods.items()}


def versions() -> dict[str, str]:
    """Of tailwise, its plugins, and what their numbers depend on."""
    numerics = {"numpy": np.__version__, "scipy": scipy.__version__}
    return {**registry().versions, **numerics, "python": platform.python_version()}
