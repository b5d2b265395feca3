"""Every plot of a report, as a function that draws on a matplotlib `Axes` and returns it.

Without an `Axes` it makes a pyplot figure. A study of several problems needs `problem=`. A plot
with nothing to show raises `Declined`, with the reason.
"""

from tailwise.plots.comparisons import convergence, estimates, overview
from tailwise.plots.contributed import plugin
from tailwise.plots.design import design_values
from tailwise.plots.distributions import density, evolution, tail
from tailwise.plots.inputs import boundary, factors, sobol

__all__ = [
    "boundary",
    "convergence",
    "density",
    "design_values",
    "estimates",
    "evolution",
    "factors",
    "overview",
    "plugin",
    "sobol",
    "tail",
]
