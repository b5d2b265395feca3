"""The Gaussian correlation that gives two inputs a wanted Pearson correlation (Nataf's model)."""

import math

import numpy as np
import scipy

from tailwise.arrays import Array
from tailwise.distribution import Distribution
from tailwise.errors import InputError
from tailwise.inputs.families import Normal

_STEP = 0.05
_SCORES = np.arange(-9, 9 + _STEP / 2, _STEP)
_TERMS = 120


def gaussian_correlation(first: Distribution, second: Distribution, pearson: float) -> float:
    """Solve Mehler's series, pearson = sum of a_k b_k rho^k, for rho.

    a and b are the inputs' standardised coefficients in orthonormal Hermite polynomials.
    """
    if not -1 < pearson < 1:
        raise InputError(f"pearson must lie strictly between -1 and 1, got {pearson:g}")
    if pearson == 0 or (isinstance(first, Normal) and isinstance(second, Normal)):
        return pearson
    series = np.polynomial.Polynomial(_coefficients(first) * _coefficients(second))
    least, most = series(-1.0), series(1.0)
    if not least < pearson < most:
        edge = (
            f"least attainable is {least:.4g}" if pearson < 0 else f"most attainable is {most:.4g}"
        )
        raise InputError(f"these two distributions cannot have pearson {pearson:g}: the {edge}")
    return scipy.optimize.brentq(lambda rho: series(rho) - pearson, -1, 1, xtol=1e-14)


def _coefficients(distribution: Distribution) -> Array:
    if not math.isfinite(distribution.std()):
        raise InputError("an input with no finite std has no Pearson correlation")
    weights = scipy.special.softmax(-(_SCORES**2) / 2)
    x = distribution.from_normal(_SCORES)
    x = (x - weights @ x) / distribution.std()
    coefficients = np.zeros(_TERMS)
    previous, current = np.ones_like(_SCORES), _SCORES
    for k in range(1, _TERMS):
        coefficients[k] = weights @ (x * current)
        previous, current = (
            current,
            (_SCORES * current - math.sqrt(k) * previous) / math.sqrt(k + 1),
        )
    return coefficients
