"""The limit state `python`."""

import hashlib
import importlib.util
import inspect
import sys
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar, Self

import attrs
import numpy as np

from tailwise import Array, InputError, LimitState, ResponseError, check_keys


@attrs.frozen(kw_only=True)
class PythonFunction(LimitState):
    """A Python function, given as "model.py:name" in a study file.

    It gets the inputs that it names, one point a call, or arrays if vectorized is true. It returns
    a number, or a dict of named responses.
    """

    name: ClassVar[str] = "python"

    python: Callable[..., Any]
    vectorized: bool = False

    @classmethod
    def from_table(cls, table: Mapping[str, Any], folder: Path) -> Self:
        if not callable(given := table["python"]):
            table = {**table, "python": _load_function(given, folder)}
        return super().from_table(table, folder)

    @cached_property
    def _parameters(self) -> Mapping[str, inspect.Parameter] | None:
        """What the function names, or None if it takes any input."""
        try:
            parameters = inspect.signature(self.python).parameters
        except (TypeError, ValueError):
            return None
        takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
        return None if takes_any else parameters

    def check(self, shapes: Mapping[str, tuple[int, ...]]) -> None:
        if self._parameters is None:
            return
        required = [name for name, each in self._parameters.items() if each.default is each.empty]
        check_keys(required, shapes, f"input, which {self.describe()} takes by name:")
        if any(
            self._parameters[name].kind is inspect.Parameter.POSITIONAL_ONLY for name in required
        ):
            raise InputError(
                f"{self.describe()} must accept its inputs by name; wrap it in a lambda"
            )
        if not self._parameters.keys() & shapes.keys():
            raise InputError(f"{self.describe()} takes none of the inputs")
        unused = [name for name in shapes if name not in self._parameters]
        for name in self._parameters.keys() - shapes.keys():
            if twin := next((each for each in unused if each.casefold() == name.casefold()), None):
                raise InputError(f'{self.describe()} takes "{name}", but the input is "{twin}"')

    def describe(self) -> str:
        return f"the function {getattr(self.python, '__name__', type(self.python).__name__)}"

    def evaluate(self, inputs: Mapping[str, Array]) -> Array | Mapping[str, Array]:
        named = self._parameters
        taken = {name: x for name, x in inputs.items() if named is None or name in named}
        if self.vectorized:
            return self.python(**taken)
        returned = self.python(**{n: x[0] if x.ndim == 2 else x.item() for n, x in taken.items()})
        if isinstance(returned, Mapping):
            return {name: _one_row(response) for name, response in returned.items()}
        return _one_row(returned)


def _one_row(response: Any) -> Array:
    try:
        return np.asanyarray(response)[np.newaxis]
    except ValueError:
        raise ResponseError(
            "the limit state must return a number, or a dict of responses"
        ) from None


def _load_function(target: Any, folder: Path) -> Callable[..., Any]:
    file, _, name = str(target).rpartition(":")
    if not file or not name.isidentifier():
        raise InputError(f'python must read "model.py:function", got {target!r}')
    functions = {k: v for k, v in vars(_load_module(folder / file)).items() if callable(v)}
    check_keys([name], functions, f"function in {file}:")
    return functions[name]


def _load_module(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError(f"the model file {path} does not exist")
    name = f"tailwise_model_{hashlib.sha256(bytes(path.resolve())).hexdigest()[:12]}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    # The model may import the files beside it.
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        exec(
            compile(
                importlib.util.decode_source(path.read_bytes()), path, "exec", dont_inherit=True
            ),
            vars(module),
        )
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot load {path.name}: {type(error).__name__}: {error}") from error
    return module
