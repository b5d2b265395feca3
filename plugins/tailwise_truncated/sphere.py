"""The standard normal law inside and outside a sphere."""

import numpy as np
from attrs import frozen
from scipy.special import gammainc, gammaincc, gammainccinv, gammaincinv, ndtr, ndtri

from tailwise import Array


@frozen
class Sphere:
    dimension: int
    radius: float

    @property
    def inside(self) -> float:
        """V_t of Eq. 10."""
        return float(gammainc(self.dimension / 2, self.radius**2 / 2))

    @property
    def outside(self) -> float:
        """V_s of Eq. 12, from the upper incomplete gamma function: 1 - V_t would lose digits."""
        return float(gammaincc(self.dimension / 2, self.radius**2 / 2))

    def radii_outside(self, uniform: Array) -> Array:
        """The chi law beyond the radius, which is the law that Eq. 14's weight belongs to."""
        return np.sqrt(2 * gammainccinv(self.dimension / 2, uniform * self.outside))

    def radii_as_published(self, uniform: Array) -> Array:
        """Eq. 3: a one-dimensional normal beyond the radius, too short in more dimensions."""
        return -ndtri(uniform * ndtr(-self.radius))

    def radii_inside(self, uniform: Array) -> Array:
        return np.sqrt(2 * gammaincinv(self.dimension / 2, uniform * self.inside))
