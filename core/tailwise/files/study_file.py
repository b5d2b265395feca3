"""Reads a study file."""

import inspect
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tailwise.errors import InputError
from tailwise.files.problem_tables import read_problem, table_at
from tailwise.io.text import read_text
from tailwise.options import check_keys, naming
from tailwise.problem import Problem
from tailwise.question import as_tuple
from tailwise.studies.study import Study

MAX_STUDY_BYTES = 5_000_000

_PROBLEM_TABLES = ("inputs", "correlation", "limit_state", "problem")


def load_study(path: str | os.PathLike[str], *, with_model: bool = True, **overrides: Any) -> Study:
    """The study that a TOML file describes. Keywords of `Study` replace the file's settings.

    A study for `write_points` and `collect` needs no model, and is loaded `with_model=False`.
    """
    file = Path(path)
    text = read_text(file, MAX_STUDY_BYTES)
    with naming(str(file)):
        document = _parsed(text)
        check_keys(document, (*_PROBLEM_TABLES, "study", "design", "options"), "table")
        settings = dict(table_at(document, "study"))
        with naming("[study]"):
            known = inspect.signature(Study).parameters.keys() - {"problems", "options"}
            check_keys(settings, [*sorted(known), "benchmarks"])
        settings = _with_design(settings, document)
        if isinstance(settings.get("store"), str) and settings["store"]:
            settings["store"] = file.parent / settings["store"]
        if overrides.keys() & {"workers", "scheduler"}:
            settings = {k: v for k, v in settings.items() if k not in ("workers", "scheduler")}
        own = _own_problem(document, file, with_model)
        problems = [*own, *as_tuple(settings.pop("benchmarks", ()))]
        if not problems:
            raise InputError("there is no problem: give [inputs] and [limit_state], or benchmarks")
        return Study(
            problems, **{"options": table_at(document, "options"), **settings, **overrides}
        )


def _with_design(settings: dict[str, Any], document: Mapping[str, Any]) -> dict[str, Any]:
    """Design values take the place of pf if the file's own problem sets no threshold."""
    if "design" in document:
        if "design" in settings:
            raise InputError("design is given twice, as a table and in [study]")
        settings = settings | {"design": table_at(document, "design")}
    model = table_at(document, "limit_state")
    has_threshold = "benchmarks" in settings or model.keys() & {"fails_below", "fails_above"}
    return {"pf": False, **settings} if "design" in settings and not has_threshold else settings


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid TOML: {error}{_hint(text)}") from None


def _hint(text: str) -> str:
    if any(quote in text for quote in "\u201c\u201d\u2018\u2019"):
        return '; it has curly quotes, where TOML needs straight ones (")'
    if "\u00a0" in text:
        return "; it has non-breaking spaces, where TOML needs plain ones"
    return "; write a path with / or in 'single quotes'" if "\\" in text else ""


def _own_problem(document: Mapping[str, Any], file: Path, with_model: bool) -> list[Problem]:
    if not document.keys() & set(_PROBLEM_TABLES):
        return []
    for needed in ("inputs", "limit_state") if with_model else ("inputs",):
        if needed not in document:
            raise InputError(f"the table [{needed}] is missing")
    return [read_problem(document, file, with_model)]
