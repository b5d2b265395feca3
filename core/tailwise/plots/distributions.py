"""A response's or a measurement's distribution: its body, its tail, and its course in time."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, PowerNorm

from tailwise.arrays import Interval
from tailwise.errors import Declined
from tailwise.estimates import DensityEvolution, Estimate
from tailwise.fitting import FitComparison
from tailwise.options import check_keys
from tailwise.plots import canvas
from tailwise.plots.canvas import BLUE, GOLD, INK, MUTED, PALE, RED
from tailwise.plots.pictures import Picture, picture_of
from tailwise.plots.views import Methods, view_of
from tailwise.studies.results import Results

_DENSITY_COLOURS = LinearSegmentedColormap.from_list("density", ["white", "#9cc3e0", BLUE, INK])


def density(
    source: Results | Estimate | FitComparison,
    ax: Axes | None = None,
    *,
    problem: str | None = None,
    methods: Methods = None,
    response: str | None = None,
) -> Axes:
    """The fitted densities over the weighted histogram. By default, the six best founded fits."""
    picture = picture_of(source, problem, methods, response)
    bins = next(((n, s) for n, s in picture.samples.items() if s.histogram is not None), None)
    bodies = [shape.density for shape in picture.fitted.values() if shape.density is not None]
    if bins is None and not bodies:
        raise Declined("the sample covers the failures alone, so it gives no density")
    ax = canvas.prepared(ax)
    if bins is not None and (histogram := bins[1].histogram) is not None:
        words = f"{canvas.label(bins[0])}, {bins[1].size:,} values"
        ax.stairs(histogram.y, histogram.x, fill=True, color=PALE, label=words)
        bodies.insert(0, histogram)
    _draw_shapes(ax, picture, "density")
    # One spike or one long tail among the fits must not flatten the rest.
    ax.set_ylim(0, 1.12 * min(max(each.y.max() for each in bodies), 1.6 * bodies[0].y.max()) or 1)
    low, high = bodies[0].x.min(), bodies[0].x.max()
    width = high - low
    if picture.threshold is not None and low - width <= picture.threshold <= high + width:
        low, high = min(low, picture.threshold), max(high, picture.threshold)
        _draw_threshold(ax, picture, (low - 0.08 * width, high + 0.08 * width))
    ax.set(xlim=(low - 0.08 * width, high + 0.08 * width), ylabel="density")
    canvas.plain_ticks(ax, "y")
    return _finished(ax, picture)


def tail(
    source: Results | Estimate | FitComparison,
    ax: Axes | None = None,
    *,
    problem: str | None = None,
    methods: Methods = None,
    response: str | None = None,
) -> Axes:
    """The tail on a log scale, with the threshold, the reference and the end of the data."""
    picture = picture_of(source, problem, methods, response)
    ax = canvas.prepared(ax)
    ax.set_yscale("log", nonpositive="mask")
    for (name, sample), marker in zip(picture.samples.items(), "os^vD" * 99, strict=False):
        words, face = f"{canvas.label(name)}, counted", INK if marker == "o" else "white"
        x, y = sample.tail.x, sample.tail.y
        ax.plot(x, y, marker, color=INK, mfc=face, ms=2.2, mew=0.4, zorder=3, label=words)
    _draw_shapes(ax, picture, "tail")
    floor = _floor(picture)
    limits = _tail_limits(picture, floor)
    if picture.samples:
        name, first = next(iter(picture.samples.items()))
        words = "end of the data" + (f" ({canvas.label(name)})" if len(picture.samples) > 1 else "")
        if limits[0] <= first.tail.x[0] <= limits[1]:
            ax.axvline(first.tail.x[0], color=MUTED, ls=":", lw=1.1, label=words)
    if picture.level is not None:
        words = f"level of the {canvas.label(picture.level.label or 'quantile')}"
        ax.axhline(picture.level.probability, color=INK, lw=0.6, label=words)
    if picture.threshold is not None:
        _draw_threshold(ax, picture, limits)
        _draw_answers(ax, picture, picture.threshold, floor)
    side = "below" if picture.tail == "lower" else "above"
    ax.set(xlim=limits, ylim=(floor, 1), ylabel=f"probability {side}")
    canvas.log_ticks(ax.yaxis, floor, 1)
    ax.grid(axis="y", color=PALE, linewidth=0.5)
    return _finished(ax, picture)


def _draw_shapes(ax: Axes, picture: Picture, part: str) -> None:
    if (known := getattr(picture.reference, part, None)) is not None:
        ax.plot(known.x, known.y, color=INK, lw=2.6, alpha=0.35, label="reference")
    for place, (name, shape) in enumerate(picture.fitted.items()):
        if (curve := getattr(shape, part)) is not None:
            ax.plot(curve.x, curve.y, lw=1.4, label=canvas.label(name), **canvas.line_style(place))
    if picture.left_out:
        ax.plot([], [], " ", label=f"({picture.left_out} more not shown)")


def _draw_threshold(ax: Axes, picture: Picture, limits: Interval) -> None:
    assert picture.threshold is not None
    edge = limits[0] if picture.tail == "lower" else limits[1]
    ax.axvspan(picture.threshold, edge, color=RED, alpha=0.07, lw=0)
    ax.axvline(picture.threshold, color=RED, lw=1, label="threshold")


def _draw_answers(ax: Axes, picture: Picture, threshold: float, floor: float) -> None:
    if picture.answer is not None:
        name, pf, interval = picture.answer
        if interval is not None:
            ax.plot([threshold] * 2, np.maximum(interval, floor / 2), "_-", color=INK, zorder=5)
        ax.plot(
            threshold, pf, "o", color=INK, ms=7.5, zorder=6, label=f"pf by {canvas.label(name)}"
        )
    if (known := picture.reference_pf) is not None:
        ax.plot(
            threshold, known, "D", c=INK, mfc=GOLD, ms=4.5, mew=0.7, zorder=7, label="reference pf"
        )


def _floor(picture: Picture) -> float:
    """A decade or two below the probability of interest."""
    wanted = [picture.reference_pf, picture.answer and picture.answer[1]]
    wanted.append(picture.level.probability if picture.level else None)
    ends = [sample.tail.y[0] for sample in list(picture.samples.values())[:1]]
    least = min([p for p in wanted if p] or ends or [1e-5])
    least = min(least, 1e-2, *(max(end, least / 10) for end in ends))
    return float(10 ** np.floor(np.log10(max(least, 1e-290) / 8)))


def _tail_limits(picture: Picture, floor: float) -> Interval:
    """From the median to a little past the threshold, the data and the design values."""
    counted = [sample.tail for sample in picture.samples.values()]
    fitted = [shape.tail for shape in picture.fitted.values()]
    lead = (counted + fitted)[0]
    places = [*lead.x[(lead.y <= 0.55) & (lead.y >= (floor if counted else 30 * floor))]]
    places += [] if picture.threshold is None else [picture.threshold]
    places += [each.x[0] for each in counted[:1] if each.y[0] >= floor]
    if picture.level is not None:
        least = picture.level.probability / 3
        places += [x for each in fitted for x in each.x[each.y >= least][-1:]]
    low, high = (min(places), max(places)) if places else (lead.x.min(), lead.x.max())
    width = (high - low) or abs(low) or 1.0
    outer, inner = 0.14 * width, 0.02 * width
    return (low - outer, high + inner) if picture.tail == "lower" else (low - inner, high + outer)


def _finished(ax: Axes, picture: Picture) -> Axes:
    ax.set_xlabel(canvas.label(picture.quantity))
    canvas.plain_ticks(ax)
    canvas.legend(ax)
    return ax


def evolution(
    source: Results | Estimate | DensityEvolution,
    ax: Axes | None = None,
    *,
    problem: str | None = None,
    method: str | None = None,
    response: str | None = None,
) -> Axes:
    """The density of a response over time, with its mean and two standard deviations."""
    found = source if isinstance(source, DensityEvolution) else None
    found = found or _evolution_in(source, problem, method, response)
    ax = canvas.prepared(ax)
    peaks = np.nan_to_num(found.density).max(axis=1)
    # The first instants of a structure that starts at rest are spikes, which would pale the rest.
    top = min(peaks.max(), 2 * np.median(peaks[peaks > 0])) if peaks.any() else 1.0
    mesh = ax.pcolormesh(
        found.times,
        found.values,
        np.ma.masked_invalid(found.density.T),
        shading="nearest",
        cmap=_DENSITY_COLOURS,
        norm=PowerNorm(0.6, 0, top),
        rasterized=True,
    )
    ax.plot(found.times, found.mean, color="#e08a00", lw=1.1, label="mean")
    for side, words in (-2, "mean \u00b1 2 std"), (2, None):
        ax.plot(found.times, found.mean + side * found.std, "--", color=INK, lw=0.7, label=words)
    extend = "max" if top < peaks.max() else "neither"
    words = f"density, by {canvas.label(found.model)}"
    ax.figure.colorbar(mesh, ax=ax, label=words, extend=extend, pad=0.02)
    ax.set(xlabel="time", ylabel=canvas.label(found.response))
    canvas.legend(ax)
    return ax


def _evolution_in(
    source: object, problem: str | None, method: str | None, response: str | None
) -> DensityEvolution:
    repeats = view_of(source, problem, method).repeats().values()
    found = next((runs[0].evolution for runs in repeats if runs[0].evolution), None)
    if found is None:
        raise Declined('no response runs over time; return one by name, as {"u": history}')
    name = response or next(iter(found))
    check_keys([name], found, "response over time")
    return found[name]
