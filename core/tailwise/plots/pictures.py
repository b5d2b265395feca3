"""What the plots of a distribution show, whether it comes from a study or from measured data."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from tailwise.arrays import Interval, Tail
from tailwise.curves import SampleShape, Shape
from tailwise.errors import Declined, InputError
from tailwise.estimates import Estimate, Quantile
from tailwise.fitting import FitComparison
from tailwise.options import check_keys
from tailwise.plots.views import Methods, View, view_of
from tailwise.question import Level, as_tuple
from tailwise.sample import Sample
from tailwise.studies.sketches import focus, sketch_of

_MOST_CURVES = 6
_MOST_SAMPLES = 2


@attrs.frozen(kw_only=True)
class Picture:
    """`answer` is the best founded method with its pf and interval. `level` is that of a
    design value or another quantile. `left_out` counts the fits that would have crowded the plot.
    """

    quantity: str
    tail: Tail
    fitted: Mapping[str, Shape]
    samples: Mapping[str, SampleShape]
    left_out: int = 0
    threshold: float | None = None
    reference: Shape | None = None
    reference_pf: float | None = None
    answer: tuple[str, float, Interval | None] | None = None
    level: Level | None = None


def picture_of(source: Any, problem: str | None, methods: Methods, response: str | None) -> Picture:
    if isinstance(source, FitComparison):
        picture = _of_data(source, methods)
    elif response is None:
        picture = _of_study(view_of(source, problem, methods))
    else:
        picture = _of_response(view_of(source, problem, methods), response)
    if not (picture.fitted or picture.samples):
        raise Declined("there is no distribution or sample to show; add a sampler, such as lhs")
    if methods is not None:
        return picture
    shown = dict(list(picture.fitted.items())[:_MOST_CURVES])
    return attrs.evolve(
        picture,
        fitted=shown,
        samples=dict(list(picture.samples.items())[:_MOST_SAMPLES]),
        left_out=len(picture.fitted) - len(shown),
    )


def _of_study(view: View) -> Picture:
    sketch, best = view.sketch, view.rows[0]
    rows = list(view.rows)
    if not view.is_chosen:
        rows.sort(key=lambda row: best.method in view.answer.disagreements[row.method])
    fitted = {row.method: sketch.fitted[row.method] for row in rows if row.method in sketch.fitted}
    # The sample behind most of the curves goes first: it gives the histogram and the data's end.
    uses = Counter(view.sources[method] for method in list(fitted)[:_MOST_CURVES])
    sources = [name for name, _ in uses.most_common() if name in sketch.samples][:1]
    sources += view.sources.values()
    failure = view.record.failure
    return Picture(
        quantity="governing response" if len(failure.criteria) > 1 else "response",
        tail=sketch.tail,
        fitted=fitted,
        samples={name: sketch.samples[name] for name in sources if name in sketch.samples},
        threshold=sketch.threshold,
        level=_level(view.repeats()[best.method][0], sketch.tail),
        reference=sketch.reference,
        reference_pf=best.reference,
        answer=(best.method, best.pf, best.interval) if best.answered and best.pf else None,
    )


def _of_response(view: View, response: str) -> Picture:
    firsts = [runs[0] for runs in view.repeats().values()]
    check_keys([response], (name for run in firsts for name in run.responses), "response")
    runs = [
        attrs.evolve(run.responses[response], method=run.method)
        for run in firsts
        if response in run.responses
    ]
    if not any(run.sample for run in runs):
        raise InputError("a results file keeps the curves of the governing response alone")
    tail, threshold = focus(view.record.failure.criterion(response), runs[0])
    sketch = sketch_of(runs, view.sources, tail, threshold)
    return Picture(
        quantity=response,
        tail=tail,
        fitted=sketch.fitted,
        samples=sketch.samples,
        threshold=threshold,
        level=_level(runs[0], tail),
        answer=(runs[0].method, runs[0].pf, runs[0].interval) if runs[0].pf else None,
    )


def _level(run: Estimate, tail: Tail) -> Level | None:
    """The farthest of the quantiles asked for in this tail."""
    levels = [quantile.level for quantile in run.quantiles if quantile.level.tail == tail]
    return min(levels, key=lambda level: level.probability, default=None)


def _of_data(comparison: FitComparison, methods: Methods) -> Picture:
    """The fits go by the Anderson-Darling statistic, the closest to the data first."""
    ranked = sorted(comparison.fits, key=lambda fit: fit.ad.statistic if fit.ad else np.inf)
    fits = {fit.model: fit for fit in ranked if fit.distribution and fit.model != "empirical"}
    chosen = list(fits) if methods is None else as_tuple(methods)
    check_keys(chosen, fits, "fitted model")
    level, data = comparison.basis.levels[0], Sample.of(comparison.values)
    far = comparison.mean + (-4 if level.tail == "lower" else 4) * comparison.std
    runs = [Estimate(method="", sample=data, quantiles=(Quantile(level, far),))]
    runs += [Estimate(method=name, distribution=fits[name].distribution) for name in chosen]
    sketch = sketch_of(runs, {"": "data"}, level.tail)
    return Picture(
        quantity=comparison.quantity,
        tail=level.tail,
        fitted=sketch.fitted,
        samples=sketch.samples,
        level=level,
    )
