"""The models `migld` and `mtgig`.

Both go through the penalised fit of `eigd-lesnd`, since plain moment equations are ill-posed.
"""

from collections.abc import Sequence
from typing import Any, ClassVar

import attrs
import numpy as np

from tailwise_fractional import Anchor, Eigd, Lesnd, MomentMixture, Part
from tailwise_fractional_rivals.gig import Gig


def _lognormal_near(anchor: Anchor, location: Any, width: Any) -> dict[str, Any]:
    return {"c": anchor.centre + anchor.spread * location, "d": anchor.spread * np.exp(width / 2)}


def _inverse_gaussian_near(anchor: Anchor, location: Any, width: Any) -> dict[str, Any]:
    mean = np.exp(anchor.centre + anchor.spread**2 / 2 + anchor.spread * location)
    return {"eta": 1.0, "a": mean, "b": mean / (np.expm1(anchor.spread**2) * np.exp(width))}


def _gig_near(anchor: Anchor, location: Any, width: Any, skew: Any) -> dict[str, Any]:
    """Steps in the mode of log X, in the curvature there, and from inverse gamma to gamma."""
    mode, curvature = anchor.centre + anchor.spread * location, np.exp(-width) / anchor.spread**2
    p, b = curvature * np.tanh(skew), curvature / np.cosh(skew)
    return {"p": p, "b": b, "scale": np.exp(mode - skew)}


@attrs.frozen(kw_only=True, slots=False)
class Migld(MomentMixture):
    """A mixture of an inverse Gaussian and a lognormal.

    It has five parameters and needs a positive response. The fit and its options, combinations and
    tolerance, are those of eigd-lesnd.
    """

    name: ClassVar[str] = "migld"
    citation: ClassVar[str] = (
        "Dang and Xu, A mixture distribution with fractional moments for efficient seismic "
        "reliability analysis of nonlinear structures"
    )

    def search_parts(self, skewed: bool) -> Sequence[Part]:
        # Two parts that start alike would stay alike, so either one starts as the wider.
        return [
            Part(
                Eigd,
                _inverse_gaussian_near,
                starts=((0.3, 0.5), (0.3, -0.5), (-0.3, 0.5), (-0.3, -0.5)),
            ),
            Part(Lesnd, _lognormal_near, starts=((0, 0),)),
        ]


@attrs.frozen(kw_only=True, slots=False)
class Mtgig(MomentMixture):
    """A mixture of two generalised inverse Gaussians.

    It has seven parameters and needs a positive response. The fit and its options, combinations and
    tolerance, are those of eigd-lesnd: it uses fractional moments, where the original method uses
    the moment-generating function.
    """

    name: ClassVar[str] = "mtgig"
    citation: ClassVar[str] = (
        "Dang, Wei and Beer, An approach to evaluation of EVD and small failure probabilities of "
        "uncertain nonlinear structures under stochastic seismic excitations"
    )

    def search_parts(self, skewed: bool) -> Sequence[Part]:
        return [
            Part(Gig, _gig_near, starts=((0.3, 0.5, 0), (-0.3, 0.5, 0))),
            Part(Gig, _gig_near, starts=((0, 0, 0),)),
        ]
