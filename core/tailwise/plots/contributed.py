"""The plots that plugins supply."""

from collections.abc import Iterator
from typing import Any

from matplotlib.axes import Axes

from tailwise.errors import Declined
from tailwise.fitting import FitComparison
from tailwise.hookspecs import Finding, Plot
from tailwise.plots import canvas
from tailwise.plots.views import view_of
from tailwise.registry import canonical, registry


def plugin(
    plot: str | Plot, source: Any, ax: Axes | None = None, *, problem: str | None = None
) -> Axes:
    """A plugin's plot, by the name that `tailwise list` shows, of a study or a fit."""
    chosen = plot if isinstance(plot, Plot) else registry().create("plot", plot, {})
    if isinstance(source, FitComparison):
        findings = list(_of_data(source, canonical(chosen.shows)))
    else:
        findings = list(_of_study(source, problem, canonical(chosen.shows)))
    if not findings:
        raise Declined(f'plot "{chosen.name}" shows "{chosen.shows}", which was not used here')
    ax = canvas.prepared(ax, (5.2, 4.4))
    chosen.draw(findings, ax)
    canvas.legend(ax)
    return ax


def _of_study(source: Any, problem: str | None, shown: str) -> Iterator[Finding]:
    view = view_of(source, problem)
    for method, runs in view.repeats().items():
        if any(canonical(part.name) == shown for part in view.results.methods[method]):
            sample = view.sketch.samples.get(view.sources[method])
            yield Finding(
                label=canvas.label(method),
                status=runs[0].status,
                details=runs[0].details,
                moments=sample.moments if sample else None,
            )


def _of_data(comparison: FitComparison, shown: str) -> Iterator[Finding]:
    for fit in comparison.fits:
        if any(canonical(part.name) == shown for part in fit.components):
            yield Finding(
                label=canvas.label(comparison.name),
                status=fit.status,
                details={} if fit.distribution is None else fit.distribution.details,
                moments=(comparison.mean, comparison.std, comparison.skewness, comparison.kurtosis),
            )
