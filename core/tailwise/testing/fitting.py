"""Checks on what takes a sample: estimators and models."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import ndtri

from tailwise.arrays import Array, Tail
from tailwise.contracts import DistributionModel, MomentEstimator
from tailwise.distribution import Distribution
from tailwise.errors import Declined
from tailwise.inference.model_fit import fit_sample
from tailwise.sample import Sample
from tailwise.testing.common import Checks, numbers_in, require

_COUNT = 600
_TAILS: tuple[Tail, ...] = ("upper", "lower")


def _response(u: Array) -> Array:
    """Smooth, positive and a little skewed, so that nearly every model applies."""
    return 10 * np.exp(0.2 * u)


def _even_sample(scale: float = 1.0) -> Sample:
    scores = ndtri((np.arange(_COUNT) + 0.5) / _COUNT)
    return Sample.of(scale * _response(np.random.default_rng(0).permutation(scores)))


def _lopsided_samples() -> tuple[Sample, Sample]:
    """The same distribution with a third of it listed five times: with weights, and without."""
    values = _even_sample().values
    copies = np.where(values > _response(np.array(0.43)), 5, 1)
    repeated = np.repeat(values, copies)
    return Sample.of(repeated, 1 / np.repeat(copies, copies)), Sample.of(repeated)


def _fits(model: DistributionModel, sample: Sample) -> Iterator[tuple[Tail, Distribution]]:
    """The fit for each tail. A model may decline one of the two."""
    refusals = []
    for tail in _TAILS:
        try:
            fitted = fit_sample(model, sample, tail)
        except Declined as reason:
            refusals.append(reason)
            continue
        require(isinstance(fitted, Distribution), "fit must return a tailwise Distribution")
        yield tail, fitted
    if len(refusals) == len(_TAILS):
        raise refusals[0]


def _outline(part: MomentEstimator | DistributionModel, sample: Sample) -> Array:
    """What was found, as numbers."""
    if isinstance(part, DistributionModel):
        places = _response(np.linspace(-2, 2, 9))
        return np.ravel([fitted.cdf(places) for _, fitted in _fits(part, sample)])
    return np.array(numbers_in([_evaluated(part.estimate(sample, tail)) for tail in _TAILS]))


def _evaluated(moments: Any) -> Any:
    """Moments that are a function of their order or argument are read at a few of them."""
    return moments(np.array([0.25, 0.5, 1.0])) if callable(moments) else moments


def weights_honoured(part: MomentEstimator | DistributionModel) -> None:
    weighted, unweighted = (_outline(part, sample) for sample in _lopsided_samples())
    even = _outline(part, _even_sample())
    require(len(even), "its moments hold no numbers to compare; return an attrs class or a mapping")
    complaint = "listing some values five times at a fifth of the weight changes the result"
    require(even.shape == weighted.shape == unweighted.shape, complaint)
    # Counts and bandwidths may differ, so the test is which of the two it lands nearer to.
    moved = np.abs(unweighted - even) > 1e-9 * np.abs(even)
    drift = np.abs(weighted - even)[moved] / np.abs(unweighted - even)[moved]
    require(moved.any(), "its result does not depend on the sample")
    require(np.median(drift) < 0.25, f"{complaint}; use sample.weights")


def same_sample_same_result(part: MomentEstimator | DistributionModel) -> None:
    sample = _even_sample()
    first = _outline(part, sample)
    untouched = _even_sample()
    is_intact = np.array_equal(
        [sample.values, sample.weights], [untouched.values, untouched.weights]
    )
    require(is_intact, "it changes the sample, which other models share")
    same = np.array_equal(first, _outline(part, sample), equal_nan=True)
    require(same, "two fits to one sample differ; keep no state, and seed any randomness")


def density_integrates_to_1(model: DistributionModel) -> None:
    for _, fitted in _fits(model, _even_sample()):
        x = np.linspace(fitted.ppf(1e-4), fitted.isf(1e-4), 5001)
        density, below = fitted.pdf(x), fitted.cdf(x)
        require((density >= 0).all(), "the density is negative or NaN in places")
        area = np.concatenate([[0], np.cumsum(np.diff(x) * (density[1:] + density[:-1]) / 2)])
        require(abs(area[-1] - 1) < 0.005, f"the density integrates to {area[-1]:.4g}")
        # A histogram follows its step function only roughly.
        gap, allowed = np.abs(below[0] + area - below).max(), 0.002 if model.assumes_shape else 0.03
        require(gap < allowed, f"the density's integral and the CDF differ by {gap:.2g}")
        require(np.allclose(below + fitted.sf(x), 1, atol=1e-8, rtol=0), "cdf + sf is not 1")


def quantiles_invert(model: DistributionModel) -> None:
    p = np.array([1e-9, 1e-6, 1e-3, 0.05, 0.5])
    for tail, fitted in _fits(model, _even_sample()):
        for side in _TAILS:
            x = fitted.tail_quantile(p, side)
            # Near an end of the support, or at a step, the last digit of x decides.
            nudge = np.abs(x) * (1e-13 if side == "lower" else -1e-13)
            least, most = (fitted.tail_probability(x + way * nudge, side) for way in (-1, 1))
            holds = (least <= p * (1 + 1e-5)) & (most >= p * (1 - 1e-5))
            complaint = (
                f"fitted for the {tail} tail, its {side} quantile at {p[np.argmin(holds)]:g}"
            )
            require(holds.all(), f"{complaint} does not have that probability")


def small_probabilities_kept(model: DistributionModel) -> None:
    for _, fitted in _fits(model, _even_sample()):
        for side in _TAILS:
            edge, middle = fitted.tail_quantile(1e-9, side), fitted.median()
            x = edge + (edge - middle) * np.linspace(0, 30, 3000)
            # Where the density is far from gone, there is probability left beyond.
            remains = (fitted.pdf(x)[1:] * abs(edge - middle) > 1e-40) & (fitted.pdf(x)[:-1] > 0)
            is_lost = remains & (fitted.tail_probability(x[:-1], side) == 0)
            complaint = f"the {side} tail's probability is 0 where its density is not"
            require(not is_lost.any(), f"{complaint}; never compute it as 1 - p")


def units_do_not_matter(model: DistributionModel) -> None:
    def tails(scale: float) -> Array:
        scores = {"upper": np.array([1.0, 2, 3]), "lower": np.array([-1.0, -2, -3])}
        fits = _fits(model, _even_sample(scale))
        return np.ravel([f.tail_probability(scale * _response(scores[t]), t) for t, f in fits])

    plain = tails(1.0)
    for scale in (1e6, 1e-6):
        scaled = tails(scale)
        same = scaled.shape == plain.shape and np.allclose(scaled, plain, rtol=0.01, atol=0)
        require(same, f"scaling the values by {scale:g} changes a probability by more than 1 %")


ESTIMATOR: Checks = {
    "weights honoured": weights_honoured,
    "same sample same result": same_sample_same_result,
}
MODEL: Checks = {
    **ESTIMATOR,
    "density integrates to 1": density_integrates_to_1,
    "quantiles invert": quantiles_invert,
    "small probabilities kept": small_probabilities_kept,
    "units do not matter": units_do_not_matter,
}
