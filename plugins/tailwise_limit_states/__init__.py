"""Ways to state a model: a formula, or a Python function."""

from tailwise import LimitState, hookimpl
from tailwise_limit_states.formula import Formula
from tailwise_limit_states.python import PythonFunction

__all__ = ["Formula", "PythonFunction"]


@hookimpl
def tailwise_limit_states() -> list[type[LimitState]]:
    return [Formula, PythonFunction]
