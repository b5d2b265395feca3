"""Checks on the settings of spectra and processes."""

import math
from numbers import Integral, Real
from typing import Any

import attrs

import tailwise as tw


def refusal(owner: object, message: str) -> Exception:
    return tw.InputError(f"{type(owner).__name__}: {message}")


def positive(owner: object, field: "attrs.Attribute[Any]", value: Any) -> None:
    if not (isinstance(value, Real) and 0.0 < float(value) < math.inf):
        raise refusal(owner, f"{field.name} must be a positive number, got {value!r}")


def not_negative(owner: object, field: "attrs.Attribute[Any]", value: Any) -> None:
    if not (isinstance(value, Real) and 0.0 <= float(value) < math.inf):
        raise refusal(owner, f"{field.name} must be zero or a positive number, got {value!r}")


def count(owner: object, field: "attrs.Attribute[Any]", value: Any) -> None:
    if not (isinstance(value, Integral) and int(value) >= 1):
        raise refusal(owner, f"{field.name} must be a whole number from 1, got {value!r}")
