"""Chooses the page for a result, and renders it."""

import os
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import jinja2

from tailwise.display.formats import literal
from tailwise.estimates import Estimate
from tailwise.fitting import FitComparison
from tailwise.io.text import write_atomically
from tailwise.report import measurements, variance
from tailwise.report.answer import Account
from tailwise.report.blocks import Block, Paragraph
from tailwise.report.problems import summary
from tailwise.sensitivity import Sensitivity
from tailwise.studies.results import Results


def write_report(result: Any, path: str | os.PathLike[str], title: str | None = None) -> None:
    # This brings matplotlib, which the view in a notebook does without.
    from tailwise.report import illustrated

    if isinstance(result, FitComparison):
        subject, blocks = "Design values from measurements", illustrated.of_fits(result)
    elif isinstance(result, Sensitivity):
        subject, blocks = "Sensitivity analysis", illustrated.of_sensitivity(result)
    else:
        result = Results.of(result) if isinstance(result, Estimate) else result
        subject, blocks = "Reliability analysis", illustrated.of_study(result)
    page = _render("page.html", title or _title(result), blocks, subject=subject)
    write_atomically(path, page)


def notebook_view(result: Any) -> str | None:
    """The report's answer and tables. None makes a notebook fall back on plain text."""
    if isinstance(result, Estimate):
        if result.study is None:
            return None
        result = Results.of(result)
    return _render("notebook.html", _title(result), _tables(result))


def _tables(result: Any) -> Iterator[Block]:
    if isinstance(result, FitComparison):
        yield from (*measurements.opening(result), *measurements.tables(result))
    elif isinstance(result, Sensitivity):
        yield from variance.tables(result)
    elif len(result.problems) > 1:
        yield from summary(result, is_linked=False)
        yield Paragraph("results.only(name) shows one problem's methods and warnings.", "aside")
    else:
        account = Account(result)
        yield from account.opening()
        yield from account.methods() if len(result.runs) > 1 else ()
        yield from account.further()


def _title(result: Any) -> str:
    if isinstance(result, FitComparison):
        return result.quantity
    if isinstance(result, Sensitivity):
        return result.problem
    if len(result.problems) == 1:
        return str(next(iter(result.problems)))
    methods = f"{len(result.methods)} method{'s' * (len(result.methods) > 1)}"
    return f"{methods} on {len(result.problems)} problems"


def _render(template: str, title: str, blocks: Iterable[Block], **further: str) -> str:
    return _environment().get_template(template).render(title=title, blocks=blocks, **further)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("tailwise.report"),
        autoescape=True,
        finalize=_spelled_out,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment


def _spelled_out(value: Any) -> Any:
    """A direction mark in a name could reverse the numbers beside it. Markup is left alone."""
    is_text = isinstance(value, str) and not hasattr(value, "__html__")
    return literal(value) if is_text and not value.isprintable() else value
