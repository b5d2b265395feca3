"""Calls the limit state, checks what it returns, and finds out which runs failed."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from tailwise.arrays import Array, Mask
from tailwise.contracts import LimitState
from tailwise.errors import ResponseError, describe_error
from tailwise.problem import Problem

# The name of a response that the model did not name.
UNNAMED = "response"


@attrs.frozen(eq=False)
class Runs:
    """Consecutive runs. `responses` is empty if none gave any; `cause` is the first crash's."""

    responses: Mapping[str, Array]
    crashed: Mask
    cause: str | None = None


def run_points(problem: Problem, u: Array) -> Iterator[Runs]:
    """Run the points in order, and yield each part as soon as it ends."""
    inputs = problem.space.to_physical(u)
    if not problem.limit_state.vectorized:
        for row in range(len(u)):
            yield call(problem.limit_state, {n: x[row : row + 1] for n, x in inputs.items()}, 1)
        return
    runs = call(problem.limit_state, inputs, len(u))
    if runs.responses or len(u) == 1:
        yield runs
    else:
        # One bad point spoils a vectorized call, so halve the batch until it stands alone.
        yield from run_points(problem, u[: len(u) // 2])
        yield from run_points(problem, u[len(u) // 2 :])


def call(limit_state: LimitState, inputs: Mapping[str, Array], count: int) -> Runs:
    """One call of the model."""
    try:
        returned = limit_state.evaluate(inputs)
    except ResponseError:
        raise
    except (Exception, SystemExit) as error:
        return Runs({}, np.ones(count, bool), describe_error(error))
    responses = _checked(returned, count)
    crashed = np.zeros(count, bool)
    for response in responses.values():
        missing = np.isnan(response)
        crashed |= missing if response.ndim == 1 else missing.any(axis=1)
    return Runs(responses, crashed, "the response is NaN" if crashed.any() else None)


def _checked(returned: Any, count: int) -> dict[str, Array]:
    if not isinstance(returned, Mapping):
        return {UNNAMED: _response(returned, count, None)}
    if not returned or not all(isinstance(name, str) for name in returned):
        raise ResponseError("the limit state must name each of its responses with text")
    return {name: _response(response, count, name) for name, response in returned.items()}


def _response(returned: Any, count: int, name: str | None) -> Array:
    subject = "the limit state" if name is None else f'the response "{name}"'
    values = _numbers(returned, subject)
    if values.shape == (count, 1) or (count == 1 and values.ndim == 0):
        return values.reshape(count)
    over_time = name is not None and values.ndim == 2 and values.shape[1] > 0
    if values.shape[:1] != (count,) or not (values.ndim == 1 or over_time):
        raise ResponseError(
            f"{subject} gave shape {values.shape} for {count} points, instead of ({count},); "
            "return one number a point, or several responses by name in a dict"
        )
    return values


def _numbers(returned: Any, subject: str) -> Array:
    try:
        values = np.asarray(returned)
    except ValueError:
        raise ResponseError(f"{subject} gave rows of unequal length") from None
    if values.dtype.kind == "b":
        raise ResponseError(f"{subject} gave true or false; return a number, such as R - S")
    if values.dtype.kind == "c":
        values = np.where(values.imag == 0, values.real, np.nan)
    if values.dtype.kind not in "fiu":
        raise ResponseError(f"{subject} must give numbers, got {values.ravel()[:1].tolist()}")
    # A copy, since a model may fill the same buffer again in its next call.
    numbers = np.array(values, dtype=float)
    if isinstance(returned, np.ma.MaskedArray):
        numbers[np.ma.getmaskarray(returned)] = np.nan
    return numbers
